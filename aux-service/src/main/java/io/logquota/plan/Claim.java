package io.logquota.plan;

import io.logquota.policy.Budget;

/** What one container asks of a shared budget, in bytes. Immutable. */
public final class Claim {
  enum Kind {
    RUNNING,
    FINISHED,
    FIXED
  }

  final Kind kind;
  final long held;
  final long soon;
  final long eventually;
  final long floor;
  final long heads;
  final long step;

  private Claim(Kind kind, long held, long soon, long eventually, long floor, long heads) {
    this.kind = kind;
    this.held = held;
    this.soon = soon;
    this.eventually = eventually;
    this.floor = floor;
    this.heads = heads;
    this.step = 0;
  }

  private Claim(Claim sizes, long step) {
    this.kind = sizes.kind;
    this.held = sizes.held;
    this.soon = sizes.soon;
    this.eventually = sizes.eventually;
    this.floor = sizes.floor;
    this.heads = sizes.heads;
    this.step = step;
  }

  /**
   * A running container.
   *
   * @param soon what it will hold before finished containers can make room
   * @param eventually what it will hold if it goes on as it does
   */
  public static Claim running(long held, long soon, long eventually, long floor) {
    return new Claim(Kind.RUNNING, held, soon, eventually, floor, 0);
  }

  /**
   * A finished container.
   *
   * @param heads what it would hold with each stream cut to its head
   */
  public static Claim finished(long held, long floor, long heads) {
    return new Claim(Kind.FINISHED, held, held, held, floor, heads);
  }

  /** A container that counts and cannot be changed. */
  public static Claim fixed(long held) {
    return new Claim(Kind.FIXED, held, held, held, held, held);
  }

  /**
   * The same claim, of a container that gives up whole segments of up to this size. It may stop
   * that far above its floor, and a disk must not count on the difference.
   */
  public Claim inStepsOf(long bytes) {
    return new Claim(this, bytes);
  }

  /** What is left to ask of one budget once another has been divided. */
  public Claim cutTo(long most) {
    return kind == Kind.FIXED
        ? this
        : new Claim(
                kind,
                Math.min(held, most),
                Math.min(soon, most),
                Math.min(eventually, most),
                floor,
                heads)
            .inStepsOf(step);
  }

  /** The least that a budget leaves to the container, if it holds that much. */
  long floorIn(Budget budget) {
    if (budget == Budget.DISK) {
      return floor + step;
    }
    return kind == Kind.FINISHED ? heads : floor;
  }

  /** What the container holds when a budget has taken all that it may. */
  public long leastIn(Budget budget) {
    return Math.min(held, floorIn(budget));
  }
}
