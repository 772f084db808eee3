package io.logquota.testing;

import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Shell commands that run a class in a small JVM. */
public final class JavaCommand {
  public static final String JAVA =
      Path.of(System.getProperty("java.home"), "bin", "java").toString();

  private JavaCommand() {}

  /** The class path holds the jars or folders of the main class and of the other given classes. */
  public static String of(Class<?> main, Class<?>... libraries) {
    String classPath =
        Stream.concat(Stream.of(main), Stream.of(libraries))
            .map(type -> locationOf(type).toString())
            .distinct()
            .collect(Collectors.joining(":"));
    return "%s -Xmx128m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData -cp %s %s"
        .formatted(quote(JAVA), quote(classPath), quote(main.getName()));
  }

  public static Path locationOf(Class<?> type) {
    try {
      return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  public static String quote(Object word) {
    return "'" + word.toString().replace("'", "'\\''") + "'";
  }
}
