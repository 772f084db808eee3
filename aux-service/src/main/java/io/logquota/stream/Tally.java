package io.logquota.stream;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What an engine knows of a container that {@code stat} cannot tell. Immutable. */
public final class Tally {
  public static final Tally NONE = new Tally(Counts.ZERO, Counts.ZERO, 0, false, false);

  private final Counts inherited;
  private final Counts total;
  private final long backlog;
  private final boolean spooled;
  private final boolean mustEnd;
  private final long exemptByContent;
  private final boolean cannotBeCapped;

  public Tally(Counts inherited, Counts total, long backlog, boolean spooled, boolean mustEnd) {
    this.exemptByContent = 0;
    this.cannotBeCapped = false;
    this.inherited = inherited;
    this.total = total;
    this.backlog = backlog;
    this.spooled = spooled;
    this.mustEnd = mustEnd;
  }

  private Tally(Tally streams, long exemptByContent, boolean cannotBeCapped) {
    this.inherited = streams.inherited;
    this.total = streams.total;
    this.backlog = streams.backlog;
    this.spooled = streams.spooled;
    this.mustEnd = streams.mustEnd;
    this.exemptByContent = exemptByContent;
    this.cannotBeCapped = cannotBeCapped;
  }

  /** The same, with these values of {@link #exemptByContent} and {@link #cannotBeCapped}. */
  public Tally withDataFiles(long exemptBytes, boolean uncappable) {
    return new Tally(this, exemptBytes, uncappable);
  }

  /** Adds one folder's tally. If that folder is gone, only what was lost with it is left. */
  Tally plus(Tally folder, boolean exists) {
    return new Tally(
            inherited.plus(folder.inherited),
            total.plus(folder.total),
            backlog + folder.backlog,
            spooled || (exists && folder.spooled),
            mustEnd)
        .withDataFiles(exemptByContent + (exists ? folder.exemptByContent : 0), cannotBeCapped);
  }

  /** The same, with these values of {@link #mustEnd} and {@link #cannotBeCapped}. */
  Tally judged(boolean ends, boolean uncappable) {
    return new Tally(inherited, total, backlog, spooled, ends)
        .withDataFiles(exemptByContent, uncappable);
  }

  /** The space of heap dumps and flight recordings whose names do not say what they are. */
  public long exemptByContent() {
    return exemptByContent;
  }

  /**
   * Whether a file that cannot be cut keeps the container over its quota, or a fault has lasted.
   */
  public boolean cannotBeCapped() {
    return cannotBeCapped;
  }

  /** The part of the total that this engine found in the state on the disk. */
  public Counts inherited() {
    return inherited;
  }

  /** Since the container started. */
  public Counts total() {
    return total;
  }

  /** The bytes in spools that are not visible yet. */
  public long backlog() {
    return backlog;
  }

  public boolean isSpooled() {
    return spooled;
  }

  /** Whether the container has passed its quota under {@code overflow=kill}. */
  public boolean mustEnd() {
    return mustEnd;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    if (!(other instanceof Tally)) {
      return false;
    }
    Tally that = (Tally) other;
    return inherited.equals(that.inherited)
        && total.equals(that.total)
        && backlog == that.backlog
        && spooled == that.spooled
        && mustEnd == that.mustEnd
        && exemptByContent == that.exemptByContent
        && cannotBeCapped == that.cannotBeCapped;
  }

  @Override
  public int hashCode() {
    return Objects.hash(
        inherited, total, backlog, spooled, mustEnd, exemptByContent, cannotBeCapped);
  }
}
