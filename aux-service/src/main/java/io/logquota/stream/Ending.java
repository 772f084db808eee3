package io.logquota.stream;

import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/** How far an engine is with a container that has ended. Neither future ever fails. */
public final class Ending {
  private final CompletableFuture<Void> caughtUp;
  private final CompletableFuture<Void> released;
  private final BooleanSupplier givenUp;

  Ending(CompletableFuture<Void> caughtUp, CompletableFuture<Void> released) {
    this(caughtUp, released, () -> false);
  }

  public Ending(
      CompletableFuture<Void> caughtUp, CompletableFuture<Void> released, BooleanSupplier givenUp) {
    this.caughtUp = caughtUp;
    this.released = released;
    this.givenUp = givenUp;
  }

  public static Ending over() {
    CompletableFuture<Void> done = CompletableFuture.completedFuture(null);
    return new Ending(done, done);
  }

  /** Completes when all output is visible and within the limits, or a fault prevents that. */
  public CompletableFuture<Void> caughtUp() {
    return caughtUp;
  }

  /** Completes when the engine has let go: no process that was left behind writes any more. */
  public CompletableFuture<Void> released() {
    return released;
  }

  /** Whether it let go with its work undone, so that it has to be asked again. */
  public boolean wasGivenUp() {
    return givenUp.getAsBoolean();
  }
}
