package io.logquota.engine.look;

import io.logquota.engine.state.Counters;

/** What a look knows of one or more folders that {@code stat} cannot tell. Immutable. */
public final class Report {
  public static final Report NONE = new Report(Counters.ZERO, Counters.ZERO, 0, false, 0);

  /** Gets a container's report at the end of each look. */
  public interface Listener {
    /**
     * Takes the sum of all folders.
     *
     * @param mustEnd whether the container has passed its quota under {@code overflow=kill}
     * @param cannotBeCapped whether an uncuttable file or a lasting fault keeps it over its quota
     */
    void accept(Report report, boolean mustEnd, boolean cannotBeCapped);
  }

  /** The part of the total that this engine found in the state on the disk. */
  public final Counters inherited;

  public final Counters total;

  /** The bytes in spools that are not visible yet. */
  public final long backlog;

  public final boolean spooled;

  /** The space of files that are exempt though their names do not say so. */
  public final long exemptByContent;

  public Report(
      Counters inherited, Counters total, long backlog, boolean spooled, long exemptByContent) {
    this.inherited = inherited;
    this.total = total;
    this.backlog = backlog;
    this.spooled = spooled;
    this.exemptByContent = exemptByContent;
  }

  public Report plus(Report other) {
    return new Report(
        inherited.plus(other.inherited),
        total.plus(other.total),
        backlog + other.backlog,
        spooled || other.spooled,
        exemptByContent + other.exemptByContent);
  }

  /** The same, once the folder has gone with all that it held. */
  public Report withoutSpools() {
    return new Report(inherited, total, backlog, false, 0);
  }
}
