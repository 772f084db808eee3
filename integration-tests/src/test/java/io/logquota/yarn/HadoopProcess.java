package io.logquota.yarn;

import io.logquota.testing.JavaCommand;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Java processes that have only Hadoop's own jars, and what the caller adds, on their class path.
 */
public final class HadoopProcess {
  private static final Pattern NOT_HADOOP =
      Pattern.compile(
          "yarn-log-quota.*|hadoop-minikdc.*|.*-tests\\.jar|(junit|opentest4j|apiguardian|assertj|awaitility|hamcrest"
              + "|mockito|byte-buddy|log4j-(api|core)|surefire).*");

  private HadoopProcess() {}

  public static ProcessBuilder of(
      List<Path> first, List<String> options, String main, String... arguments) {
    Stream<String> hadoop =
        Stream.of(System.getProperty("java.class.path").split(":"))
            .filter(entry -> entry.endsWith(".jar"))
            .filter(jar -> !NOT_HADOOP.matcher(Path.of(jar).getFileName().toString()).matches());
    List<String> command =
        new ArrayList<>(
            List.of(JavaCommand.JAVA, "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    // Hadoop 3.3's web framework needs this on JDK 17.
    command.addAll(List.of("--add-opens", "java.base/java.lang=ALL-UNNAMED"));
    command.addAll(options);
    command.add(main);
    command.addAll(List.of(arguments));
    ProcessBuilder builder = new ProcessBuilder(command);
    builder
        .environment()
        .put(
            "CLASSPATH",
            Stream.concat(first.stream().map(Path::toString), hadoop)
                .collect(Collectors.joining(":")));
    return builder;
  }
}
