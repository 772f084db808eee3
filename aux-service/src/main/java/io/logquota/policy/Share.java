package io.logquota.policy;

/** One container's part of a shared budget, in bytes. Immutable. */
public final class Share {
  /** No budget limits the container. */
  public static final Share NONE =
      new Share(Budget.DISK, Limits.UNLIMITED, 0, Limits.UNLIMITED, true);

  private final Budget budget;
  private final long bytes;
  private final long floor;
  private final long expected;
  private final boolean keepsHeads;

  /**
   * Describes a share.
   *
   * @param floor no drop for the budget's sake may leave less than this
   * @param expected what the share comes to if every flood goes on. Segments are cut to suit it,
   *     because they can only be dropped whole.
   */
  public Share(Budget budget, long bytes, long floor, long expected, boolean keepsHeads) {
    this.budget = budget;
    this.bytes = bytes;
    this.floor = floor;
    this.expected = expected;
    this.keepsHeads = keepsHeads;
  }

  public Budget budget() {
    return budget;
  }

  public long bytes() {
    return bytes;
  }

  public long floor() {
    return floor;
  }

  public long expected() {
    return expected;
  }

  public boolean keepsHeads() {
    return keepsHeads;
  }

  /** The share that satisfies this budget and another. */
  public Share and(Share other) {
    Share tighter = other.bytes < bytes ? other : this;
    return new Share(
        tighter.budget,
        tighter.bytes,
        tighter.floor,
        Math.min(expected, other.expected),
        tighter.keepsHeads);
  }

  /** Leaves out what a quota makes moot. */
  public Share below(long quota) {
    long planned = expected < quota ? expected : Limits.UNLIMITED;
    return bytes < quota
        ? new Share(budget, bytes, floor, planned, keepsHeads)
        : new Share(NONE.budget, NONE.bytes, NONE.floor, planned, true);
  }

  /** Whether the difference is too small to tell an engine of. */
  public boolean isNear(Share other) {
    return Math.abs(bytes - other.bytes) <= Math.min(bytes, other.bytes) / 64
        && budget == other.budget
        && floor == other.floor
        && expected == other.expected
        && keepsHeads == other.keepsHeads;
  }
}
