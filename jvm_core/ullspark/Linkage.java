package ullspark;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;

/**
 * Links classes of ours ahead of time. The JVM does so only as each line first runs, which could be
 * deep in a user's query.
 */
final class Linkage {
  private static final int UTF8 = 1;
  private static final int CLASS = 7;
  private static final int FIELD = 9;
  private static final int INTERFACE_METHOD = 11;

  /** By its tag, how many bytes an entry of a constant pool has. */
  private static final int[] SIZES = {0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4};

  private static final ClassLoader LOADER = Linkage.class.getClassLoader();
  private static final Set<Class<?>> LINKED = new HashSet<>();

  private Linkage() {}

  /** Throws unless everything that this class and the ones of ours that it uses refer to exists. */
  static synchronized void check(Class<?> root) throws IOException, ReflectiveOperationException {
    Set<Class<?>> seen = new HashSet<>(LINKED);
    check(root, seen);
    LINKED.addAll(seen);
  }

  private static void check(Class<?> ours, Set<Class<?>> seen)
      throws IOException, ReflectiveOperationException {
    if (!ours.getName().startsWith("ullspark.") || !seen.add(ours)) {
      return;
    }
    for (Method method : ours.getMethods()) {
      // Scala 2.12 adds these for a trait's overrides, which in Java lose to the superclass.
      boolean uncalled = method.getName().contains("$$super$");
      if (Modifier.isAbstract(method.getModifiers() & ~ours.getModifiers()) && !uncalled) {
        throw new AbstractMethodError(ours.getName() + " lacks " + method);
      }
    }
    Entry[] pool = constantPool(ours);
    for (Entry entry : pool) {
      if (entry != null && entry.tag == CLASS) {
        check(load(pool, entry), seen);
      } else if (entry != null && entry.tag >= FIELD && entry.tag <= INTERFACE_METHOD) {
        Entry member = pool[entry.second];
        Class<?> owner = load(pool, pool[entry.first]);
        if (!owner.isArray() && !owner.getName().startsWith("java.")) {
          find(owner, entry.tag, pool[member.first].text, pool[member.second].text);
        }
      }
    }
  }

  private static void find(Class<?> owner, int tag, String name, String type)
      throws ReflectiveOperationException {
    if (tag != FIELD && owner.isInterface() != (tag == INTERFACE_METHOD)) {
      throw new IncompatibleClassChangeError(owner.toString());
    }
    MethodHandles.Lookup lookup = MethodHandles.lookup();
    MethodType parsed =
        MethodType.fromMethodDescriptorString(tag == FIELD ? "()" + type : type, LOADER);
    try {
      if (tag == FIELD) {
        lookup.findGetter(owner, name, parsed.returnType());
      } else if (name.equals("<init>")) {
        lookup.findConstructor(owner, parsed);
      } else {
        lookup.findVirtual(owner, name, parsed);
      }
    } catch (IllegalAccessException staticOrProtected) {
      // It exists, which is all that can be asked from here.
    }
  }

  private static Class<?> load(Entry[] pool, Entry type) throws ClassNotFoundException {
    return Class.forName(pool[type.first].text.replace('/', '.'), false, LOADER);
  }

  private static Entry[] constantPool(Class<?> ours) throws IOException {
    InputStream file = LOADER.getResourceAsStream(ours.getName().replace('.', '/') + ".class");
    try (DataInputStream in = new DataInputStream(file)) {
      in.readLong(); // the magic number and the version
      Entry[] pool = new Entry[in.readUnsignedShort()];
      for (int at = 1; at < pool.length; at++) {
        Entry entry = pool[at] = new Entry();
        entry.tag = in.readUnsignedByte();
        byte[] body = new byte[Math.max(SIZES[entry.tag], 4)];
        in.readFully(body, 0, SIZES[entry.tag]);
        entry.first = ByteBuffer.wrap(body).getChar(0);
        entry.second = ByteBuffer.wrap(body).getChar(2);
        entry.text = entry.tag == UTF8 ? in.readUTF() : null;
        at += SIZES[entry.tag] / 8; // a long or a double takes two places
      }
      return pool;
    }
  }

  private static final class Entry {
    int tag;
    int first;
    int second;
    String text;
  }
}
