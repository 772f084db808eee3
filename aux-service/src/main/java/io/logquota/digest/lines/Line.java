package io.logquota.digest.lines;

/** A line in a {@link Window}. One object stands for each line in turn. */
public final class Line {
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
