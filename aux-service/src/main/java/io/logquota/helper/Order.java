package io.logquota.helper;

import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Ending;
import io.logquota.stream.Engine;
import java.util.function.Consumer;

/** What the NodeManager tells a helper: all that it wants for one container. Immutable. */
final class Order {
  /** How far the container is. */
  enum Stage {
    RUNNING,
    STOPPED,
    APPLICATION_STOPPED
  }

  /** A helper's answers name the order that they are for. */
  final long serial;

  final ContainerRef container;
  final Stage stage;
  final Limits limits;

  Order(long serial, ContainerRef container, Stage stage, Limits limits) {
    this.serial = serial;
    this.container = container;
    this.stage = stage;
    this.limits = limits;
  }

  /** Carries the order out. The answers come later, on the engine's threads. */
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the futures nor the actions can fail.
  void giveTo(Engine engine, Consumer<Reply> answers) {
    if (stage == Stage.RUNNING) {
      engine.follow(container, limits);
    } else {
      Ending ending = engine.stop(container, limits, stage == Stage.APPLICATION_STOPPED);
      ending.caughtUp().thenRun(() -> answers.accept(Reply.answer(container, serial, false)));
      ending.released().thenRun(() -> answers.accept(Reply.answer(container, serial, true)));
    }
  }
}
