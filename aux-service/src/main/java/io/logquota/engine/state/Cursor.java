package io.logquota.engine.state;

/** How far one spool has been drained. Only {@link StateFile} changes it. */
public final class Cursor {
  /** Tells the spool from the stream's others. It is part of the spool's name. */
  public final int serial;

  CheckedOffset place;
  boolean nameless;
  int opening = -1;

  public Cursor(int serial, CheckedOffset place) {
    this.serial = serial;
    this.place = place;
  }

  /** Where the spool's pending bytes start. */
  public CheckedOffset place() {
    return place;
  }

  /**
   * Whether the spool has no name, so that after a restart only a process that writes it leads to
   * it.
   */
  public boolean isNameless() {
    return nameless;
  }

  /** The checksum of the spool's first bytes; negative until it has enough of them. */
  public int opening() {
    return opening;
  }
}
