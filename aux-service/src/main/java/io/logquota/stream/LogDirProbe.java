package io.logquota.stream;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.log.Abilities;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Tries out what the file system under a log-dir can do. */
public final class LogDirProbe {
  private final Abilities abilities;

  private LogDirProbe(Abilities abilities) {
    this.abilities = abilities;
  }

  /** Uses two hidden files, for a moment. */
  public static LogDirProbe of(Kernel kernel, FilePath logDir) throws IOException {
    try (Directory directory = Directory.open(kernel, logDir)) {
      return new LogDirProbe(Abilities.probe(directory));
    }
  }

  /** Probes a log-dir, and says in one line what it can do, or in a warning each what it cannot. */
  public static void report(Kernel kernel, FilePath logDir, EngineLog log) {
    tryAndReport(kernel, logDir, log);
  }

  /** Like {@link #report}. Returns what it found, unless the log-dir could not be probed. */
  @CanIgnoreReturnValue
  public static Optional<LogDirProbe> tryAndReport(Kernel kernel, FilePath logDir, EngineLog log) {
    String subject = "Log-dir " + logDir + ": ";
    try {
      LogDirProbe probe = of(kernel, logDir);
      if (probe.abilities.canRoll()) {
        log.info(subject + "holes can be punched");
      }
      probe.shortcomings().forEach(shortcoming -> log.warn(subject + shortcoming));
      return Optional.of(probe);
    } catch (IOException e) {
      log.warn(subject + "cannot tell whether holes can be punched: " + e.getMessage());
      return Optional.empty();
    }
  }

  /** What the file system lacks, and what follows from that. */
  public List<String> shortcomings() {
    List<String> found = new ArrayList<>();
    if (!abilities.canCut()) {
      found.add(
          (!abilities.swaps
                  ? "files can be neither exchanged nor linked"
                  : abilities.showsHoles
                      ? "file leases are not available (see fs.leases-enable)"
                      : "the file system does not tell where a file has holes")
              + ", so no file is rolled or cut, and a flood there is not capped");
    } else if (!abilities.punches) {
      found.add(
          "holes cannot be punched, so no file rolls within its quota; over it, spools are"
              + " truncated and bytes may be lost");
    }
    return found;
  }
}
