import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.lang.reflect.Field;
import java.util.Base64;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import ullspark.sets.SetExpression;

/**
 * Parses expressions for helpers/expression_cases.py, with no Spark.
 *
 * <p>A line of input is a text and the given names, each in base64. A line of output, in base64
 * too, is an error, or a program and its names with tabs between them.
 */
public final class ParserDriver {
  public static void main(String[] args) throws IOException, ReflectiveOperationException {
    for (String line : new String(System.in.readAllBytes(), UTF_8).lines().toList()) {
      List<String> fields = Stream.of(line.split(" ", -1)).map(ParserDriver::decoded).toList();
      String answer = answer(fields.get(0), fields.subList(1, fields.size()));
      System.out.println(Base64.getEncoder().encodeToString(answer.getBytes(UTF_8)));
    }
  }

  private static String answer(String text, List<String> given)
      throws ReflectiveOperationException {
    try {
      SetExpression expression = SetExpression.parse(text, given);
      Field program = SetExpression.class.getDeclaredField("program");
      program.setAccessible(true);
      IntStream steps = IntStream.of((int[]) program.get(expression));
      String names = String.join("\t", expression.names());
      return steps.mapToObj(Integer::toString).collect(joining(" ")) + "\t" + names;
    } catch (IllegalArgumentException refusal) {
      return "error: " + refusal.getMessage();
    }
  }

  private static String decoded(String field) {
    return new String(Base64.getDecoder().decode(field), UTF_8);
  }
}
