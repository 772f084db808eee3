package io.logquota.digest.lines;

/** A line in a {@link Window}. One object stands for each line in turn. */
final class Line {
  int from;

  /** The end of its text, before any carriage return and line feed. */
  int to;

  /** The index after its line feed. With none, the line is too long or is the stream's last. */
  int next;

  /** Where it starts in the stream. */
  long position;

  LineType type = LineType.OTHER;

  private boolean knowsShape;
  private long shape;

  void set(int start, int end, int after, LineType what) {
    from = start;
    to = end;
    next = after;
    type = what;
    knowsShape = false;
  }

  long shape(Window window) {
    if (!knowsShape) {
      shape = window.shapes.shapeOf(window, from, to);
      knowsShape = true;
    }
    return shape;
  }
}
