package io.logquota.digest.lines;

/**
 * The memory in which scanners work. It holds nothing of theirs between two steps, so one serves
 * all the scanners of a thread.
 */
public final class Window extends Text {
  public final Skimmer skimmer = new Skimmer(this);
  private final Shortcuts shortcuts = new Shortcuts();

  /** See {@link Shapes}. Takes a line without its end. */
  public long shapeOf(int from, int to) {
    return shortcuts.shapeOf(this, from, to);
  }

  /** How often some lines stand in a row, but for their values, before an index. */
  public int countInARow(int from, int length, int to) {
    return shortcuts.countInARow(this, from, length, to);
  }
}
