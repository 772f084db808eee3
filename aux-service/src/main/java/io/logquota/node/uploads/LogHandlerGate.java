package io.logquota.node.uploads;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.logquota.hadoop.Differences;
import io.logquota.node.yarn.NodeManagerBridge;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.apache.hadoop.yarn.event.AsyncDispatcher;
import org.apache.hadoop.yarn.event.EventHandler;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.loghandler.event.LogHandlerAppFinishedEvent;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.loghandler.event.LogHandlerContainerFinishedEvent;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.loghandler.event.LogHandlerEvent;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.loghandler.event.LogHandlerEventType;

/**
 * Stands between the container manager's dispatcher and its log handler, and keeps the news of an
 * end until the logs are ready. The dispatcher never waits: an event that was kept is sent again.
 * Thread-safe.
 */
final class LogHandlerGate implements EventHandler<LogHandlerEvent>, AutoCloseable {
  private static final class Kept {
    final LogHandlerEvent event;
    final String application;
    final BooleanSupplier ready;
    boolean isSent;

    Kept(LogHandlerEvent event, String application, BooleanSupplier ready) {
      this.event = event;
      this.application = application;
      this.ready = ready;
    }

    boolean endsApplication() {
      return event instanceof LogHandlerAppFinishedEvent;
    }
  }

  /** YARN's own, which aggregates. */
  final EventHandler<LogHandlerEvent> handler;

  private final AsyncDispatcher dispatcher;
  private final Map<Class<?>, EventHandler<LogHandlerEvent>> handlers;
  private final Function<ContainerRef, BooleanSupplier> containerEnded;
  private final Function<String, BooleanSupplier> applicationEnded;
  private final EngineLog log;

  /** Oldest first, until the handler has had them. */
  @GuardedBy("this")
  private final List<Kept> kept = new ArrayList<>();

  @GuardedBy("this")
  private boolean isClosed;

  /**
   * Takes the handler's place. Call this before the dispatcher starts. For each end, a function
   * gives a test of whether the logs are ready, which is repeated until it passes and must not
   * wait.
   */
  @SuppressWarnings("unchecked") // The map has a handler for each type, and only this one is used.
  LogHandlerGate(
      AsyncDispatcher dispatcher,
      Function<ContainerRef, BooleanSupplier> containerEnded,
      Function<String, BooleanSupplier> applicationEnded,
      EngineLog log)
      throws ReflectiveOperationException {
    this.dispatcher = dispatcher;
    this.containerEnded = containerEnded;
    this.applicationEnded = applicationEnded;
    this.log = log;
    this.handlers =
        (Map<Class<?>, EventHandler<LogHandlerEvent>>) Fields.read(dispatcher, "eventDispatchers");
    this.handler = requireNonNull(handlers.get(LogHandlerEventType.class), "no log handler");
    handlers.put(LogHandlerEventType.class, this);
  }

  @Override
  public void handle(LogHandlerEvent event) {
    try {
      if (keep(event)) {
        return;
      }
    } catch (RuntimeException | LinkageError e) {
      log.error("YARN has not waited for some logs to be final", e);
    }
    handler.handle(event);
  }

  private synchronized boolean keep(LogHandlerEvent event) {
    if (kept.removeIf(earlier -> earlier.event == event) || isClosed) {
      return false;
    }
    Kept next;
    if (event instanceof LogHandlerAppFinishedEvent) {
      String application = ((LogHandlerAppFinishedEvent) event).getApplicationId().toString();
      next = new Kept(event, application, applicationEnded.apply(application));
    } else if (event instanceof LogHandlerContainerFinishedEvent
        && Differences.containerEndMayWait()) {
      ContainerRef container =
          NodeManagerBridge.refOf(((LogHandlerContainerFinishedEvent) event).getContainerId());
      next = new Kept(event, container.application(), containerEnded.apply(container));
    } else {
      return false;
    }
    if (!mustFollowOthers(next) && next.ready.getAsBoolean()) {
      return false;
    }
    kept.add(next);
    notifyAll();
    return true;
  }

  /** The final upload takes only the containers whose ends the handler has heard of. */
  private synchronized boolean mustFollowOthers(Kept one) {
    return one.endsApplication()
        && kept.stream()
            .anyMatch(
                other -> !other.endsApplication() && other.application.equals(one.application));
  }

  /** Waits until some event is kept, and then sends on those whose logs are ready. */
  void sendReady() throws InterruptedException {
    for (Kept one : awaitCandidates()) {
      try {
        if (!one.ready.getAsBoolean()) {
          continue;
        }
      } catch (RuntimeException | LinkageError e) {
        log.error("YARN has not waited for the logs of " + one.application + " to be final", e);
      }
      send(one);
    }
  }

  private synchronized List<Kept> awaitCandidates() throws InterruptedException {
    while (kept.isEmpty()) {
      wait();
    }
    List<Kept> candidates = new ArrayList<>(kept);
    candidates.removeIf(one -> one.isSent || mustFollowOthers(one));
    return candidates;
  }

  private synchronized void send(Kept one) {
    if (!one.isSent) {
      dispatcher.getEventHandler().handle(one.event);
      one.isSent = true;
    }
  }

  /** Gives the handler its place back, and all that was kept from it. */
  @Override
  public synchronized void close() {
    isClosed = true;
    handlers.put(LogHandlerEventType.class, handler);
    kept.forEach(this::send);
    kept.clear();
  }
}
