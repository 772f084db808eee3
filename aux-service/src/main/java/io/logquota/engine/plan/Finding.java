package io.logquota.engine.plan;

/** Something that a look has found out, and that bears on when the next one runs. */
public enum Finding {
  /** Work is left that can go on at once. */
  WORK_LEFT,
  /** No event may tell that a spool grows, or its last line is unfinished. */
  BUSY,
  /** A step waits for the application, or a spool has no watch. */
  POLL,
  /** A folder has no watch, so a change in it may cause no event. */
  UNWATCHED,
  /** A step was put off, for a second at most. */
  DEFERRED,
  /** The container has no folder on some log-dir, or that log-dir was passed over. */
  MISSING_FOLDER,
  /** The container has logs on a log-dir that hangs. */
  MISSING_LOGS,
  /** A log-dir was passed over that may only be slow, so the look may have missed output. */
  SLOW_LOG_DIR,
  /** Output is not visible yet, because a roll or a segment waits for a sync. */
  SYNCING,
  /** An engine that is handing the container over, or taking it, has locked a spool folder. */
  LOCKED_OUT,
  /** A step has failed. */
  FAILED,
  /** The container has so many files or spools that looks at it are slow. */
  CROWDED,
  /** The container cannot come near its cap without causing an event. */
  DORMANT,
  /** A folder has had a new name so lately that another may have left its time unchanged. */
  NEW_NAMES,
  /** No process has any of the logs open for writing. Checked only while no NodeManager runs. */
  NO_WRITER,
  /** The container will need no more looks. */
  DONE
}
