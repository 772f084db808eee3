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

  public boolean punchesHoles() {
    return punchesHoles;
  }

  /** Whether the kernel tells if a file is open for writing. */
  public boolean grantsLeases() {
    return grantsLeases;
  }
}
