package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** The base of tests that run a command in this JVM, on a node whose folders are a test's own. */
abstract class CliTest {
  record Result(int status, String out, String err) {}

  @TempDir Path root;
  final Configuration site = new Configuration(false);

  /** Holds a port on which nothing listens. */
  private final Socket downManager = new Socket();

  @BeforeEach
  void configure() throws IOException {
    site.set(YarnConfiguration.NM_LOG_DIRS, Files.createDirectory(root.resolve("logs")).toString());
    site.set(YarnConfiguration.NM_AUX_SERVICES, "log_quota");
    site.set("yarn.nodemanager.aux-services.log_quota.class", "io.logquota.LogQuotaService");
    downManager.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    site.set(YarnConfiguration.RM_ADDRESS, "localhost:" + downManager.getLocalPort());
  }

  @AfterEach
  void freePort() throws IOException {
    downManager.close();
  }

  Result run(int status, Object... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    String[] words = Stream.of(arguments).map(String::valueOf).toArray(String[]::new);
    Result result =
        new Result(
            Main.run(
                new Terminal(new PrintStream(out), new PrintStream(err), false), () -> site, words),
            out.toString(UTF_8),
            err.toString(UTF_8));
    assertThat(result.status()).as("%s", result).isEqualTo(status);
    assertThat(result.err())
        .doesNotContain("\tat ", "Exception")
        .doesNotContainPattern("[\\p{Cc}&&[^\\n]]");
    return result;
  }
}
