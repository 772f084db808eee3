package io.logquota.node.tracking;

import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Meter;
import io.logquota.stream.Usage;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.RecordingLog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;

/** A container's folder on disk, from which tests get real measurements. */
final class LogFolder {
  static final ContainerRef CONTAINER =
      new ContainerRef("application_1_0001", "container_1_0001_01_000002");

  private final Path logDir;

  LogFolder(Path logDir) {
    this.logDir = logDir;
  }

  /** Makes {@code stdout} this long and this old, and measures the folder. */
  Usage holding(long bytes, long writtenAtMillis, Limits limits) throws IOException {
    Path folder =
        Files.createDirectories(
            logDir.resolve(CONTAINER.application()).resolve(CONTAINER.container()));
    Path file =
        Files.write(folder.resolve("stdout"), Lines.of('o', 0, (int) (bytes / Lines.LENGTH)));
    Files.setLastModifiedTime(file, FileTime.fromMillis(writtenAtMillis));
    try (Meter meter =
        new Meter(DiskUse.KERNEL, List.of(FilePath.of(logDir.toString())), new RecordingLog())) {
      return meter.read(CONTAINER, limits);
    }
  }

  Usage holding(long bytes, Limits limits) throws IOException {
    return holding(bytes, System.currentTimeMillis(), limits);
  }
}
