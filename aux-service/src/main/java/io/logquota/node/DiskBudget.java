package io.logquota.node;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.plan.Claim;
import io.logquota.policy.Budget;
import io.logquota.policy.ByteSizes;
import io.logquota.stream.EngineLog;
import java.io.File;
import java.io.IOException;
import java.util.List;

/** One file system that holds log-dirs, and its budget for logs. Not thread-safe. */
final class DiskBudget {
  /**
   * Drops come and go in steps, so the pressure is over only when room has lasted for this long.
   */
  private static final long CALM = SECONDS.toNanos(30);

  /**
   * Engines drop a little more than they must, so room for a sixteenth more logs is still pressure.
   */
  private static final int PRESSURE_DIVISOR = 16;

  /** A file system at one moment. Immutable. */
  static final class Space {
    final FilePath logDir;
    final long device;
    final long size;
    final long usable;

    Space(Kernel kernel, FilePath logDir) throws IOException {
      this.logDir = logDir;
      try (Directory directory = Directory.open(kernel, logDir)) {
        this.device = directory.status().device();
      }
      this.size = new File(logDir.text()).getTotalSpace();
      this.usable = new File(logDir.text()).getUsableSpace();
    }
  }

  private final FilePath logDir;
  private final EngineLog log;
  private boolean pressed;
  private boolean atFloors;
  private long lastPressedAt;

  /** The disk is known by one of its log-dirs. */
  DiskBudget(FilePath logDir, EngineLog log) {
    this.logDir = logDir;
    this.log = log;
  }

  /**
   * Returns the space that these logs may hold, and logs when pressure on the disk begins or ends.
   *
   * <p>The meter measured the logs before the disk was asked. If an engine drops output in between,
   * the budget is too high for one pass; in the other order it would be too low, and cause a second
   * drop.
   *
   * @param keptFree the usable space that YARN's health checker and the headroom call for
   */
  long update(Space space, long keptFree, List<Claim> claims, long held, long now) {
    long room = space.usable - keptFree;
    long floors = claims.stream().mapToLong(claim -> claim.leastIn(Budget.DISK)).sum();
    if (room < held / PRESSURE_DIVISOR) {
      lastPressedAt = now;
      report(space.size - space.usable - held, held, held + room < floors);
    } else if (pressed && now - lastPressedAt > CALM) {
      pressed = false;
      atFloors = false;
      log.info("The disk of " + logDir + " has room again, and quotas apply in full");
    }
    return held + room;
  }

  private void report(long otherData, long held, boolean floorsDoNotFit) {
    String figures =
        "Logs hold "
            + ByteSizes.format(held)
            + " and other data "
            + ByteSizes.format(Math.max(0, otherData))
            + ". ";
    if (floorsDoNotFit && !atFloors) {
      atFloors = true;
      log.warn(
          "The disk of "
              + logDir
              + " is nearly full, and dropping logs cannot mend that. "
              + figures
              + "No container is squeezed below container.min-size; free other space.");
    } else if (!pressed) {
      log.info(
          "The disk of "
              + logDir
              + " is near the limit of YARN's health checker. "
              + figures
              + "The largest logs are squeezed first.");
    }
    pressed = true;
  }
}
