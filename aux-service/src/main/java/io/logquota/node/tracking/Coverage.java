package io.logquota.node.tracking;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.FilePath;
import io.logquota.policy.ByteSizes;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import io.logquota.stream.Usage;
import java.util.EnumSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Whether a running container is really held to its quota, going by what is measured. Not
 * thread-safe.
 */
final class Coverage {
  /** A burst or a helper's start makes a short gap, so one is reported only after this long. */
  private static final long LASTING = SECONDS.toNanos(5);

  /** Files that do not count are not blamed while they hold a sixteenth of the quota or less. */
  private static final int UNCOUNTED_DIVISOR = 16;

  /** A flood passes its quota a little between two looks, so only more than a quarter is a gap. */
  private static final int FAR_OVER_DIVISOR = 4;

  private final ContainerRef container;
  private final int logDirCount;
  private final EngineLog log;

  /** The log-dir on which the container's files were last seen. */
  private Optional<FilePath> home = Optional.empty();

  private boolean blind = true;
  private OptionalLong gapSince = OptionalLong.empty();
  private final Set<Gap> logged = EnumSet.noneOf(Gap.class);

  /** A way in which a container escapes its quota. */
  private enum Gap {
    NOT_MEASURED,
    NOT_COUNTED,
    FAR_OVER
  }

  Coverage(ContainerRef container, int logDirCount, EngineLog log) {
    this.container = container;
    this.logDirCount = logDirCount;
    this.log = log;
  }

  /** Whether the latest measurement has missed the container's files, or there is none. */
  boolean isBlind() {
    return blind;
  }

  void notMeasured() {
    blind = true;
  }

  void measured(Usage usage) {
    Set<FilePath> unreached = usage.unreached();
    // YARN makes a folder on every good log-dir, and puts the launch's files into one of them. So
    // if the meter finds only empty folders and misses a log-dir, the files are taken to be there.
    blind =
        home.filter(unreached::contains).isPresent()
            || unreached.size() == logDirCount
            || (!unreached.isEmpty()
                && !home.isPresent()
                && usage.logDir().isPresent()
                && usage.entries() == 0);
    home = blind || usage.entries() == 0 ? home : usage.logDir();
  }

  /**
   * Notes whether there is a gap now, and logs the first lasting one of each kind.
   *
   * @param explained whether the log has the reason for an excess already
   */
  void check(Usage usage, long quota, boolean explained, long now) {
    Gap gap = gapIn(usage, quota);
    gapSince = gap == null ? OptionalLong.empty() : OptionalLong.of(gapSince.orElse(now));
    if (gap != null
        // An engine that hangs with the meter raises the metric at once, and the log must say why.
        && (hasLastingGap(now) || (explained && blind))
        && !(explained && gap == Gap.FAR_OVER)
        && logged.add(gap)) {
      log.warn(container + " is not capped: " + describe(gap, usage, quota));
    }
  }

  /** Makes a {@link #check}, and returns whether the container should be capped and is not. */
  boolean checkUncapped(Usage usage, ContainerLimits limits, boolean explained, long now) {
    if (limits.settings().isStopgap() || limits.terms().observes()) {
      return limits.settings().isStopgap();
    }
    check(usage, limits.get().quota(), explained, now);
    return explained || hasLastingGap(now);
  }

  /** Whether every check has found a gap for a while, whatever the engine says. */
  boolean hasLastingGap(long now) {
    return gapSince.isPresent() && now - gapSince.getAsLong() > LASTING;
  }

  private @Nullable Gap gapIn(Usage usage, long quota) {
    if (blind) {
      return Gap.NOT_MEASURED;
    }
    if (usage.uncounted() > quota / UNCOUNTED_DIVISOR
        && usage.allocated() + usage.uncounted() > quota) {
      return Gap.NOT_COUNTED;
    }
    return usage.allocated() - quota > quota / FAR_OVER_DIVISOR ? Gap.FAR_OVER : null;
  }

  private static String describe(Gap gap, Usage usage, long quota) {
    if (gap == Gap.NOT_MEASURED) {
      return "its logs cannot be measured";
    }
    if (gap == Gap.NOT_COUNTED) {
      return String.format(
          "%s are in files such as %s that belong to another user, as those of a privileged Docker"
              + " container do, or have a second hard link",
          ByteSizes.format(usage.uncounted()), usage.largestUncounted());
    }
    return String.format(
        "its logs hold %s against a quota of %s%s",
        ByteSizes.format(usage.allocated()),
        ByteSizes.format(quota),
        usage.heldByReaders() == 0
            ? ""
            : ", and "
                + ByteSizes.format(usage.heldByReaders())
                + " of that are dropped files that some reader keeps open");
  }
}
