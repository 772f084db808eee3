package io.logquota.plan;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The disk space that one family of files holds, by how it can be given up. Immutable. */
public final class Holding {
  private final long fixed;
  private final List<Long> pieces;
  private final long tail;
  private final boolean active;
  private final long total;

  /**
   * Takes sizes in bytes.
   *
   * @param fixed what cannot be dropped, such as the head
   * @param pieces closed files, oldest first, each of which goes whole or stays
   * @param tail the newest output, whose start can be cut off once all pieces are gone
   * @param active whether something may still write one of the files
   */
  public Holding(long fixed, List<Long> pieces, long tail, boolean active) {
    this.fixed = fixed;
    this.pieces = Collections.unmodifiableList(new ArrayList<>(pieces));
    this.tail = tail;
    this.active = active;
    this.total = fixed + tail + pieces.stream().mapToLong(Long::longValue).sum();
  }

  public long fixed() {
    return fixed;
  }

  public List<Long> pieces() {
    return pieces;
  }

  public long tail() {
    return tail;
  }

  public boolean isActive() {
    return active;
  }

  public long total() {
    return total;
  }
}
