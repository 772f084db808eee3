package io.logquota.digest.lines;

/** What a line is, taken by itself. */
public enum Cue {
  /** A logger's line at the level of an error, or a line of JSON that holds a trace. */
  ERROR,
  /** A logger's line at a lower level. */
  LOG,
  /** {@code java.io.IOException: message}, or Python's {@code ValueError: message}. */
  EXCEPTION,
  /** {@code Exception in thread ...}, which nothing ever introduces. */
  UNCAUGHT,
  /** {@code at a.B.c(B.java:1)}. */
  FRAME,
  /** {@code Caused by:} or {@code Suppressed:}. */
  CAUSE,
  /** {@code Traceback (most recent call last):}. */
  TRACEBACK,
  /** {@code File "a.py", line 1, in f}. */
  PYTHON_FRAME,
  /** A sentence that joins two traces. */
  CHAIN,
  /** The first line of a JSON object that has a line for each member. */
  OBJECT_START,
  OBJECT_END,
  /** A member that makes such an object an error. */
  ERROR_MEMBER,
  /** A member that tells one such error from another, or one of a Python exception group. */
  NAMING_MEMBER,
  /** Any other line that belongs to the one before it. */
  INDENTED,
  BLANK,
  OTHER
}
