package io.logquota.helper;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.policy.Limits;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Ending;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/**
 * What one user's helper is meant to be doing. It outlives the helper's process, so that the next
 * one can be told the same. Thread-safe.
 */
final class OrderBook {
  private static final class Entry {
    Order order;
    final CompletableFuture<Void> released = new CompletableFuture<>();
    CompletableFuture<Void> caughtUp = CompletableFuture.completedFuture(null);
    volatile boolean givenUp;

    Entry(Order order) {
      this.order = order;
    }
  }

  @GuardedBy("this")
  private final Map<ContainerRef, Entry> entries = new HashMap<>();

  @GuardedBy("this")
  private final Set<ContainerRef> unsent = new LinkedHashSet<>();

  @GuardedBy("this")
  private long serial;

  /**
   * Replaces the order for a container. The result's futures tell nothing while the stage is {@code
   * RUNNING}.
   */
  @CanIgnoreReturnValue
  synchronized Ending put(ContainerRef container, Order.Stage stage, Limits limits) {
    Order order = new Order(++serial, container, stage, limits);
    Entry entry = entries.computeIfAbsent(container, any -> new Entry(order));
    entry.order = order;
    if (stage != Order.Stage.RUNNING && entry.caughtUp.isDone()) {
      entry.caughtUp = new CompletableFuture<>();
    }
    unsent.add(container);
    return new Ending(entry.caughtUp, entry.released, () -> entry.givenUp);
  }

  synchronized Optional<Order> nextUnsent() {
    ContainerRef container = Iterables.getFirst(unsent, null);
    unsent.remove(container);
    return Optional.ofNullable(entries.get(container)).map(entry -> entry.order);
  }

  /** The latest order for each container. */
  synchronized List<Order> orders() {
    return entries.values().stream().map(entry -> entry.order).collect(Collectors.toList());
  }

  synchronized boolean anyRuns() {
    return entries.values().stream().anyMatch(entry -> entry.order.stage == Order.Stage.RUNNING);
  }

  /** Marks every order as unsent, for an engine that knows none of them. */
  synchronized void resendAll() {
    unsent.addAll(entries.keySet());
  }

  synchronized boolean isEmpty() {
    return entries.isEmpty();
  }

  synchronized boolean has(ContainerRef container) {
    return entries.containsKey(container);
  }

  /** Whether an order has yet to be sent, or someone may be waiting for an answer. */
  synchronized boolean isPressing() {
    return !unsent.isEmpty()
        || entries.values().stream().anyMatch(entry -> !entry.caughtUp.isDone());
  }

  /**
   * Takes a helper's answer, unless it is to an order that has been replaced or was never given.
   */
  void answered(ContainerRef container, long answeredSerial, boolean released) {
    settle(container, answeredSerial, released, false);
  }

  private void settle(
      ContainerRef container, long answeredSerial, boolean released, boolean givenUp) {
    List<CompletableFuture<Void>> done = new ArrayList<>();
    synchronized (this) {
      Entry entry = entries.get(container);
      if (entry == null
          || entry.order.serial != answeredSerial
          || entry.order.stage == Order.Stage.RUNNING) {
        return;
      }
      done.add(entry.caughtUp);
      if (released) {
        entry.givenUp = givenUp;
        done.add(entry.released);
        entries.remove(container);
        unsent.remove(container);
      }
    }
    done.forEach(future -> future.complete(null));
  }

  /**
   * Releases each stopped container with its work undone, so that no caller waits for a helper that
   * cannot start or an engine that has closed.
   */
  void giveUpEnded() {
    orders().forEach(order -> settle(order.container, order.serial, true, true));
  }
}
