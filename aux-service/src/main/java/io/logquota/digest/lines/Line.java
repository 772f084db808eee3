package io.logquota.digest.lines;

/** A line in a {@link Window}. One object stands for each line in turn. */
public final class Line {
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

  public int from;

  /** The end of its text, before any carriage return and line feed. */
  public int to;

  /** The index after its line feed. With none, the line is too long or is the stream's last. */
  public int next;

  /** Where it starts in the stream. */
  public long position;

  public Cue cue = Cue.OTHER;

  private boolean knowsShape;
  private long shape;

  public void set(int start, int end, int after, Cue what) {
    from = start;
    to = end;
    next = after;
    cue = what;
    knowsShape = false;
  }

  public long shape(Window window) {
    if (!knowsShape) {
      shape = window.shapeOf(from, to);
      knowsShape = true;
    }
    return shape;
  }
}
