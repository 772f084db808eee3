package io.logquota.helper;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.CharMatcher;
import io.logquota.linux.FilePath;
import io.logquota.stream.EngineLog;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/** One user's part of the NodeManager's log, which that user cannot flood. Not thread-safe. */
final class HelperLog {
  private static final int MOST_PER_WINDOW = 60;
  private static final long WINDOW = MINUTES.toNanos(1);

  /** A cause that stayed away for this long is news again. */
  private static final long FORGET_AFTER = MINUTES.toNanos(10);

  private final String user;
  private final boolean changesUser;
  private final EngineLog log;
  private final Map<String, Long> causes = new HashMap<>();
  private long windowStart = System.nanoTime();
  private int inWindow;

  HelperLog(String user, boolean changesUser, EngineLog log) {
    this.changesUser = changesUser;
    this.user = FilePath.visible(user);
    this.log = log;
  }

  void started(long nanos) {
    if (admitMessage()) {
      log.info("Started a helper as user " + user + " in " + NANOSECONDS.toMillis(nanos) + " ms");
    }
  }

  void left() {
    log.info("The helper of " + user + " goes on until its containers end or another replaces it");
  }

  void said(Replies.Kind kind, String message) {
    if (admitMessage()) {
      (kind == Replies.Kind.WARN ? (Consumer<String>) log::warn : (Consumer<String>) log::info)
          .accept("The helper of " + user + ": " + message);
    }
  }

  void cannotStart(String why) {
    if (noteCause("start " + adviceFor(why))) {
      String effect =
          changesUser
              ? "The logs of user " + user + " are not capped"
              : "Logs are capped only while the NodeManager runs";
      log.warn(
          String.format(
              "%s, because no helper can start: %s. %s Retrying; this is not logged again while it"
                  + " lasts.",
              effect, why, adviceFor(why)));
    }
  }

  void replaced(String why) {
    if (noteCause(CharMatcher.inRange('0', '9').removeFrom(why)) && admitMessage()) {
      log.warn("The helper of " + user + " is replaced, because " + why);
    }
  }

  private String adviceFor(String why) {
    if (!changesUser) {
      return "Check that yarn.nodemanager.local-dirs have room, and that setsid is installed.";
    }
    if (why.contains("banned")
        || why.contains("whitelisted")
        || why.contains("root is not allowed")) {
      return "Check banned.users, min.user.id and allowed.system.users in container-executor.cfg.";
    }
    if (why.contains("main class") || why.contains("NoClassDefFound")) {
      return "Its copy of the jars is in yarn.nodemanager.local-dirs. Check that those have room,"
          + " and that the way to it is readable by every user.";
    }
    if (why.contains("is missing or may not be run")) {
      return "Check yarn.nodemanager.linux-container-executor.path.";
    }
    return "Check that the user exists on this node, may run the NodeManager's java, and may pass"
        + " through yarn.nodemanager.local-dirs.";
  }

  /** Notes that a cause has occurred, and returns whether it is new. */
  private boolean noteCause(String cause) {
    long now = System.nanoTime();
    causes.values().removeIf(seen -> now - seen > FORGET_AFTER);
    return causes.put(cause, now) == null;
  }

  /** Counts a message, and returns whether it may be logged. The first refusal is logged itself. */
  private boolean admitMessage() {
    if (System.nanoTime() - windowStart > WINDOW) {
      windowStart = System.nanoTime();
      inWindow = 0;
    }
    if (inWindow == MOST_PER_WINDOW) {
      log.info(
          "The helper of "
              + user
              + " says too much; the rest of this minute's messages are left out");
    }
    inWindow = Math.min(inWindow, MOST_PER_WINDOW + 1) + 1;
    return inWindow <= MOST_PER_WINDOW;
  }
}
