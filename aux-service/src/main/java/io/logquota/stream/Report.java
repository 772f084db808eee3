package io.logquota.stream;

import io.logquota.engine.state.Counters;

/** What a look knows of one or more folders that {@code stat} cannot tell. Immutable. */
final class Report {
  static final Report NONE = new Report(Counters.ZERO, Counters.ZERO, 0, false, 0);

  /** Gets a container's report at the end of each look. */
  interface Listener {
    /**
     * Takes the sum of all folders.
     *
     * @param mustEnd whether the container has passed its quota under {@code overflow=kill}
     * @param cannotBeCapped whether an uncuttable file or a lasting fault keeps it over its quota
     */
    void accept(Report report, boolean mustEnd, boolean cannotBeCapped);
  }

  /** The part of the total that this engine found in the state on the disk. */
  final Counters inherited;

  final Counters total;

  /** The bytes in spools that are not visible yet. */
  final long backlog;

  final boolean spooled;

  /** The space of files that are exempt though their names do not say so. */
  final long exemptByContent;

  Report(Counters inherited, Counters total, long backlog, boolean spooled, long exemptByContent) {
    this.inherited = inherited;
    this.total = total;
    this.backlog = backlog;
    this.spooled = spooled;
    this.exemptByContent = exemptByContent;
  }

  Report plus(Report other) {
    return new Report(
        inherited.plus(other.inherited),
        total.plus(other.total),
        backlog + other.backlog,
        spooled || other.spooled,
        exemptByContent + other.exemptByContent);
  }
}
