package ullspark.install;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import ullspark.sketch.Resources;

/**
 * Looks up all that a step's classes refer to, as links.py listed it. The JVM does so only as each
 * line first runs, which could be deep in a user's query.
 */
final class Linkage {
  private static final ClassLoader LOADER = Linkage.class.getClassLoader();

  private Linkage() {}

  /** Throws unless all of it exists. */
  static void check(String step) throws ReflectiveOperationException {
    for (String[] link : Resources.table(step + Installer.SCALA_SUFFIX + ".links")) {
      Class<?> owner = Class.forName(link[0], false, LOADER);
      if (!link[1].equals("class")) {
        find(owner, link[1], link[2], MethodType.fromMethodDescriptorString(link[3], LOADER));
      } else if (link[0].startsWith("ullspark.")) {
        checkComplete(owner);
      }
    }
  }

  private static void checkComplete(Class<?> ours) {
    for (Method method : ours.getMethods()) {
      // Scala 2.12 adds these for a trait's overrides, which in Java lose to the superclass.
      boolean uncalled = method.getName().contains("$$super$");
      if (Modifier.isAbstract(method.getModifiers() & ~ours.getModifiers()) && !uncalled) {
        throw new AbstractMethodError(ours.getName() + " lacks " + method);
      }
    }
  }

  private static void find(Class<?> owner, String kind, String name, MethodType type)
      throws ReflectiveOperationException {
    try {
      if (kind.equals("field")) {
        MethodHandles.lookup().findGetter(owner, name, type.returnType());
      } else if (owner.isInterface() != kind.equals("interface")) {
        throw new IncompatibleClassChangeError(owner.toString());
      } else if (name.equals("<init>")) {
        MethodHandles.lookup().findConstructor(owner, type);
      } else {
        MethodHandles.lookup().findVirtual(owner, name, type);
      }
    } catch (IllegalAccessException staticOrProtected) {
      // It exists, which is all that can be asked from here.
    }
  }
}
