package io.logquota.engine.discard;

import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.Log;
import io.logquota.engine.plan.DropReason;
import io.logquota.linux.FilePath;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Tells the NodeManager's log of one container's drops. Thread-safe. */
public final class DropLog {
  private final ContainerId container;
  private final Log log;
  private final Set<String> logged = ConcurrentHashMap.newKeySet();

  public DropLog(ContainerId container, Log log) {
    this.container = container;
    this.log = log;
  }

  /**
   * A flood drops many times a second, so only the first drop for each cause is logged by default.
   */
  void dropped(String what, DropReason reason, Limits limits) {
    DropReason cause = reason == DropReason.WHOLE_FILES ? DropReason.QUOTA : reason;
    tell(cause.name(), explain(cause, limits) + ": dropped " + what);
  }

  /** These count under the quota's reasons, though the container may be within it. */
  void unrestored(FilePath stream) {
    tell("unrestored", "loses segments of " + stream + " that its logging library has deleted");
  }

  private void tell(String cause, String words) {
    String message = container + " " + words;
    if (logged.add(cause)) {
      log.info(message + ". Its log-quota.txt counts this and every later drop.");
    } else {
      log.debug(message);
    }
  }

  private static String explain(DropReason cause, Limits limits) {
    switch (cause) {
      case QUOTA:
      case NEWEST:
        return "is over its log quota of " + ByteSizes.format(limits.quota());
      case DISK:
      case APPLICATION:
      case USER:
        return "is held to " + ByteSizes.format(limits.cap()) + " " + cause.words;
      case COUNT:
      case AGE:
        return "loses " + cause.words;
      default:
        return "loses bytes that were " + cause.words;
    }
  }
}
