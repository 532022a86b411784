package ullspark.sql;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;

/** A function's parameters, in SQL's order. */
public final class Signature {
  private final List<Parameter> parameters;
  private final int required;

  /** Whether the last parameter may be given any number of times. */
  private final boolean repeats;

  private Signature(List<Parameter> parameters, int required, boolean repeats) {
    this.parameters = parameters;
    this.required = required;
    this.repeats = repeats;
  }

  static Signature takes(Parameter... required) {
    return new Signature(Arrays.asList(required), required.length, /* repeats= */ false);
  }

  Signature optionally(Parameter... optional) {
    List<Parameter> all = new ArrayList<>(parameters);
    all.addAll(Arrays.asList(optional));
    return new Signature(all, required, repeats);
  }

  Signature repeatedly() {
    return new Signature(parameters, required, /* repeats= */ true);
  }

  /** The number of parameters, required and optional. */
  public int size() {
    return parameters.size();
  }

  /** Whether this place is for data, and not for an option. */
  public boolean takesColumnAt(int at) {
    return repeats || (at < size() && !parameter(at).isOption());
  }

  boolean accepts(int arguments) {
    return arguments >= required && (arguments <= size() || repeats);
  }

  boolean isOptional(int at) {
    return at >= required;
  }

  Parameter parameter(int at) {
    return parameters.get(Math.min(at, size() - 1));
  }

  /** What the argument at this place stands for. A last boolean is always {@code compact}. */
  Parameter parameter(int at, DataType[] types) {
    boolean lastBoolean = at > 0 && at == types.length - 1 && types[at] instanceof BooleanType;
    boolean isCompact = lastBoolean && parameter(size() - 1) == Parameter.COMPACT;
    return isCompact ? Parameter.COMPACT : parameter(at);
  }

  int placeOf(Parameter parameter) {
    return parameters.indexOf(parameter);
  }

  /** The place of the parameter with this name, or -1. */
  int placeOf(String name) {
    return IntStream.range(0, size())
        .filter(at -> parameter(at).sqlName.equalsIgnoreCase(name))
        .findFirst()
        .orElse(-1);
  }

  /** As in {@code (sketch[, confidence])}. */
  String usage() {
    return written(at -> "[, " + parameter(at).sqlName + "]");
  }

  /** As in {@code (sketch, confidence => 0.95)}. */
  String withDefaults() {
    return written(at -> ", " + parameter(at).sqlName + " => " + parameter(at).defaultInSql());
  }

  private String written(IntFunction<String> optionalAt) {
    String first =
        parameters.stream()
            .limit(required)
            .map(parameter -> parameter.sqlName)
            .collect(Collectors.joining(", "));
    String rest =
        IntStream.range(required, size()).mapToObj(optionalAt).collect(Collectors.joining());
    return "(" + first + rest + (repeats ? ", ...)" : ")");
  }
}
