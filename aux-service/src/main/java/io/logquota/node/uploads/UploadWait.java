package io.logquota.node.uploads;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.node.tracking.TrackedContainer;
import io.logquota.stream.EngineLog;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One upload that waits for some containers' logs to be final. If they take too long, their engines
 * are told to count what is hidden and to change nothing more. Not thread-safe; it never blocks.
 */
final class UploadWait {
  private static final long LONGEST = MINUTES.toNanos(5);

  /** An engine gets this long to stop, and as long before that when the NodeManager is ending. */
  private static final long LAST_CALL = SECONDS.toNanos(2);

  private final Object subject;
  private final List<TrackedContainer> containers;
  private final EngineLog log;
  private long due;
  private @Nullable List<CompletableFuture<Void>> freezing;

  UploadWait(Object subject, List<TrackedContainer> containers, long now, EngineLog log) {
    this.subject = subject;
    this.containers = new ArrayList<>(containers);
    this.log = log;
    this.due = now + LONGEST - LAST_CALL;
  }

  /** Returns whether the upload may begin. */
  boolean step(long now, boolean nodeIsEnding) {
    if (freezing == null) {
      containers.removeIf(TrackedContainer::isFinal);
      due = nodeIsEnding && due - now > LAST_CALL ? now + LAST_CALL : due;
      if (containers.isEmpty() || due - now > 0) {
        return containers.isEmpty();
      }
      log.warn("The logs of " + subject + " are not final, and their upload can wait no longer");
      freezing = containers.stream().map(TrackedContainer::freeze).collect(Collectors.toList());
    }
    if (now - due < LAST_CALL && !freezing.stream().allMatch(CompletableFuture::isDone)) {
      return false;
    }
    containers.forEach(TrackedContainer::countHidden);
    return true;
  }
}
