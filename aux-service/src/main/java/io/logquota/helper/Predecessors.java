package io.logquota.helper;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.stream.EngineLog;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;

/**
 * The helpers that earlier runs of the service have left, and their homes. One thread ends them;
 * any may ask.
 */
public final class Predecessors {
  /** Time for a helper's last drain. One that its user has stopped never gets to it. */
  private static final long LAST_DRAIN = SECONDS.toNanos(3);

  /** A helper that still runs this long after SIGTERM has outlived SIGKILL too, and is given up. */
  private static final long PATIENCE = SECONDS.toNanos(10);

  private static final class Predecessor {
    final HelperHome home;
    final String user;
    OptionalLong askedAt = OptionalLong.empty();
    boolean killed;

    Predecessor(HelperHome home) {
      this.home = home;
      this.user = home.user();
    }
  }

  private final EngineLog log;
  private final List<Predecessor> all = new CopyOnWriteArrayList<>();

  /** Call this before any helper starts. */
  public Predecessors(Launcher launcher, EngineLog log) {
    this.log = log;
    HelperHome.leftOver(launcher).forEach(home -> all.add(new Predecessor(home)));
  }

  /** Whether one may still be at work. The user is empty for a helper that needed no executor. */
  public boolean anyOf(String user) {
    return all.stream().anyMatch(each -> each.user.equals(user));
  }

  /**
   * Whether one of a user's is at work, with no NodeManager. Another process may ask this at any
   * time.
   */
  public boolean anyUnattended(String user) {
    for (Predecessor each : all) {
      try {
        if (each.user.equals(user) && each.home.probeUnattended()) {
          return true;
        }
      } catch (IOException e) {
        log.debug("No helper is found in " + each.home.root + ": " + e.getMessage());
      }
    }
    return false;
  }

  /**
   * Takes the next step in ending those that may go, and removes the homes of those that have.
   * Returns whether any is left.
   */
  public boolean end(Predicate<String> mayGo) {
    for (Predecessor each : new ArrayList<>(all)) {
      try {
        if (!each.home.probeRunning()) {
          all.remove(each);
          each.home.remove();
        } else if (each.askedAt.isPresent() || mayGo.test(each.user)) {
          end(each);
        }
      } catch (IOException e) {
        all.remove(each);
        log.warn("Cannot clean up after the helper in " + each.home.root + ": " + e.getMessage());
      }
    }
    return !all.isEmpty();
  }

  private void end(Predecessor each) throws IOException {
    long now = System.nanoTime();
    if (!each.askedAt.isPresent()) {
      each.askedAt = OptionalLong.of(now);
      each.home.signal(Launcher.Signal.TERM);
    } else if (now - each.askedAt.getAsLong() > PATIENCE) {
      throw new IOException("it does not end, and may keep containers to their earlier limits");
    } else if (now - each.askedAt.getAsLong() > LAST_DRAIN && !each.killed) {
      each.killed = true;
      each.home.signal(Launcher.Signal.KILL);
    }
  }
}
