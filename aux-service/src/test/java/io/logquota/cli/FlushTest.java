package io.logquota.cli;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.logquota.linux.FilePath;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Engine;
import io.logquota.stream.LocalEngine;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.RecordingLog;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class FlushTest extends CliTest {
  private static final ContainerRef CONTAINER =
      new ContainerRef("application_1_0001", "container_1_0001_01_000001");

  @Test
  void aSpoolIsRefusedWhileAnEngineHasItAndFlushedAfterwards() throws IOException {
    Path folder =
        Files.createDirectories(
            root.resolve("logs").resolve(CONTAINER.application()).resolve(CONTAINER.container()));
    LogFiles files = new LogFiles(List.of(folder));
    assertThat(run(0, "flush").out()).contains("No spool");
    try (OutputStream out = new FileOutputStream(folder.resolve("stdout").toFile())) {
      try (Engine engine =
          new LocalEngine(
              DiskUse.KERNEL,
              List.of(FilePath.of(root.resolve("logs").toString())),
              new RecordingLog())) {
        engine.follow(CONTAINER, Limits.of(MIB, 64 * KIB, 0, Exemptions.NONE, "the test"));
        out.write(Lines.of('o', 0, 1000));
        await().until(() -> !files.segments("stdout").isEmpty());

        assertThat(run(1, "flush").out()).contains("refused: held by a running engine");
      }
      out.write(Lines.of('o', 1000, 50_000));
      assertThat(run(1, "flush", CONTAINER.application()).out()).contains("still being written");
      out.write(Lines.of('o', 51_000, 1));
    }

    assertThat(run(0, "flush", "--json").out()).contains("\"result\":\"flushed\"");

    files.assertWhole("stdout", 'o', 51_001);
    assertThat(run(2, "flush", "application_9_0009").err())
        .contains("no logs of application_9_0009");
  }
}
