package io.logquota.stream;

import io.logquota.plan.DropReason;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import java.util.HashSet;
import java.util.Set;

/** What the NodeManager's log is told of one container. Each kind of news comes once. */
final class ContainerLog {
  final ContainerRef container;
  final FaultLog faults;
  private final Set<Object> told = new HashSet<>();

  ContainerLog(ContainerRef container, FaultLog faults) {
    this.container = container;
    this.faults = faults;
  }

  void warnOnce(Object kind, String message) {
    if (told.add(kind)) {
      faults.log.warn(message);
    }
  }

  void errorOnce(Object kind, String message, Throwable defect) {
    if (told.add(kind)) {
      faults.log.error(message, defect);
    }
  }

  /**
   * A flood drops many times a second, so only the first drop for each cause is logged by default.
   */
  void dropped(String what, DropReason reason, Limits limits) {
    DropReason cause = reason == DropReason.WHOLE_FILES ? DropReason.QUOTA : reason;
    String message = container + " " + explain(cause, limits) + ": dropped " + what;
    if (told.add(cause)) {
      faults.log.info(message + ". Its log-quota.txt counts this and every later drop.");
    } else {
      faults.log.debug(message);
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
