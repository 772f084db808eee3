package io.logquota.yarn;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.ByteStreams;
import io.logquota.testing.LogFiles;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.client.cli.LogsCLI;
import org.apache.hadoop.yarn.conf.YarnConfiguration;

/** Runs {@code yarn logs} as a process of its own, and splits what it prints into files. */
public final class YarnLogs {
  private YarnLogs() {}

  /**
   * A file that was uploaded more than once gets a suffix from its second copy on: {@code ~2},
   * {@code ~3}. {@link #order} lists the names as they were printed.
   */
  public static LogFiles fetch(
      Cluster cluster, ContainerId container, String owner, String... options) throws IOException {
    Path folder = Files.createTempDirectory(cluster.root(), "yarn-logs");
    Path settings = Files.createDirectory(folder.resolve("conf"));
    Cluster.write(cluster.configuration(), settings.resolve("yarn-site.xml"));
    Files.copy(settings.resolve("yarn-site.xml"), settings.resolve("core-site.xml"));
    Path errors = folder.resolve("errors");
    ProcessBuilder command =
        cluster.client(
            settings,
            LogsCLI.class.getName(),
            "-applicationId",
            container.getApplicationAttemptId().getApplicationId().toString(),
            "-containerId",
            container.toString(),
            "-appOwner",
            owner);
    if (!Platform.of(cluster.configuration()).isAtLeast("2.9")) {
      command
          .command()
          .addAll(
              List.of("-nodeAddress", cluster.configuration().get(YarnConfiguration.NM_ADDRESS)));
    }
    command.command().addAll(List.of(options));
    Process process = command.redirectError(errors.toFile()).start();
    Path files = Files.createDirectory(folder.resolve("files"));
    try (InputStream printed = new BufferedInputStream(process.getInputStream(), 1 << 16)) {
      split(printed, files);
    }
    assertThat(process.onExit().join().exitValue()).as(Files.readString(errors)).isZero();
    return new LogFiles(List.of(files));
  }

  public static List<String> order(LogFiles fetched) throws IOException {
    return Files.readAllLines(fetched.all().get(0).getParent().resolveSibling("order"));
  }

  private static void split(InputStream printed, Path files) throws IOException {
    List<String> order = new ArrayList<>();
    String name = null;
    long length = 0;
    for (String line = readLine(printed); line != null; line = readLine(printed)) {
      if (line.startsWith("LogType:")) {
        name = line.substring("LogType:".length());
      } else if (line.startsWith("LogLength:")) {
        length = Long.parseLong(line.substring("LogLength:".length()));
      } else if (line.matches("Log ?Contents:")) {
        order.add(name);
        int copies = Collections.frequency(order, name);
        try (OutputStream out =
            Files.newOutputStream(files.resolve(copies == 1 ? name : name + "~" + copies))) {
          assertThat(ByteStreams.limit(printed, length).transferTo(out)).isEqualTo(length);
        }
        // Hadoop 2.9 has put a line end before this.
        String end = readLine(printed);
        assertThat(end.isEmpty() ? readLine(printed) : end).isEqualTo("End of LogType:" + name);
      }
    }
    Files.write(files.resolveSibling("order"), order);
  }

  private static String readLine(InputStream in) throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        return null;
      }
      line.write(next);
    }
    return line.toString(UTF_8);
  }
}
