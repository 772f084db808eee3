package io.logquota.helper;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.CharMatcher;
import com.google.common.base.Suppliers;
import com.google.common.cache.CacheBuilder;
import io.logquota.linux.FilePath;
import io.logquota.stream.EngineLog;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/** One user's part of the NodeManager's log, which that user cannot flood. */
final class HelperLog {
  private static final int MOST_PER_MINUTE = 60;

  private final String user;
  private final boolean changesUser;
  private final EngineLog log;
  private final Supplier<AtomicInteger> inThisMinute =
      Suppliers.memoizeWithExpiration(AtomicInteger::new, Duration.ofMinutes(1));

  /** The faults that have been logged. One that stays away for ten minutes is news again. */
  private final Map<String, Boolean> causes =
      CacheBuilder.newBuilder()
          .expireAfterWrite(Duration.ofMinutes(10))
          .<String, Boolean>build()
          .asMap();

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

  void said(Reply reply) {
    if (reply.info != null && admitMessage()) {
      log.info("The helper of " + user + ": " + reply.info);
    }
    if (reply.warning != null && admitMessage()) {
      log.warn("The helper of " + user + ": " + reply.warning);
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
    return causes.put(cause, true) == null;
  }

  /** Counts a message, and returns whether it may be logged. The first refusal is logged itself. */
  private boolean admitMessage() {
    int count = inThisMinute.get().incrementAndGet();
    if (count == MOST_PER_MINUTE + 1) {
      log.info(
          "The helper of "
              + user
              + " says too much; the rest of this minute's messages are left out");
    }
    return count <= MOST_PER_MINUTE;
  }
}
