package io.logquota.stream;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.OpenFile;
import io.logquota.linux.Writers;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.UUID;

/** Tries out what the file system under a log-dir can do. */
public final class LogDirProbe {
  private static final int SIZE = 1024 * 1024;

  private final boolean punchesHoles;
  private final boolean grantsLeases;

  private LogDirProbe(boolean punchesHoles, boolean grantsLeases) {
    this.punchesHoles = punchesHoles;
    this.grantsLeases = grantsLeases;
  }

  /** Uses a file that has a name only for the moment between two calls. */
  public static LogDirProbe of(Kernel kernel, FilePath logDir) throws IOException {
    FilePath name = FilePath.of(".log-quota-probe-" + UUID.randomUUID());
    try (Directory directory = Directory.open(kernel, logDir);
        OpenFile writable = directory.create(name, 0600)) {
      directory.remove(name);
      writable.write(ByteBuffer.allocate(1), SIZE);
      boolean punchesHoles = writable.punchHole(0, SIZE);
      try (OpenFile readable = writable.reopen(Kernel.Access.READ)) {
        return new LogDirProbe(punchesHoles, readable.writers() == Writers.SOME);
      }
    }
  }

  /** Probes a log-dir, and says in one line what it can do, or in a warning each what it cannot. */
  public static void report(Kernel kernel, FilePath logDir, EngineLog log) {
    String subject = "Log-dir " + logDir + ": ";
    try {
      LogDirProbe probe = of(kernel, logDir);
      if (probe.punchesHoles) {
        log.info(subject + "holes can be punched");
      } else {
        log.warn(
            subject + "holes cannot be punched, so spools are truncated and bytes may be lost");
      }
      if (!probe.grantsLeases) {
        log.warn(
            subject
                + "file leases are not available (see fs.leases-enable), so open files are told"
                + " from closed ones by their names");
      }
    } catch (IOException e) {
      log.warn(subject + "cannot tell whether holes can be punched: " + e.getMessage());
    }
  }

  public boolean punchesHoles() {
    return punchesHoles;
  }

  /** Whether the kernel tells if a file is open for writing. */
  public boolean grantsLeases() {
    return grantsLeases;
  }
}
