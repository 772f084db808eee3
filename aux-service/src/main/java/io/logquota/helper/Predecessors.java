package io.logquota.helper;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.stream.EngineLog;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Predicate;

/**
 * The helpers that earlier runs of the service have left, and their homes. Not thread-safe.
 *
 * <p>They may be of any release, so they get signals and no orders, and their replies are not
 * parsed.
 */
public final class Predecessors {
  /**
   * The time from SIGTERM to SIGKILL. A helper that its user has suspended never acts on SIGTERM.
   */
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

  private final Launcher launcher;
  private final EngineLog log;
  private final List<Predecessor> all = new ArrayList<>();

  /** Call this before any helper starts. */
  public Predecessors(Launcher launcher, EngineLog log) {
    this.launcher = launcher;
    this.log = log;
    launcher.findHomes().forEach(home -> all.add(new Predecessor(home)));
  }

  /**
   * Whether an earlier helper of this user runs while no NodeManager reads its replies. A command
   * may ask this without disturbing a NodeManager that does. The user is empty for a helper that
   * needed no executor.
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
   * Sends SIGTERM, and on a later call SIGKILL, to each helper whose user {@code mayGo} accepts,
   * and removes the home of each helper that has exited. Returns whether any helper is left.
   */
  boolean end(Predicate<String> mayGo) {
    for (Predecessor each : new ArrayList<>(all)) {
      try {
        if (!each.home.probeRunning()) {
          all.remove(each);
          launcher.remove(each.home);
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
      launcher.signal(each.home, Launcher.SIGTERM);
    } else if (now - each.askedAt.getAsLong() > PATIENCE) {
      throw new IOException("it does not end, and may keep containers to their earlier limits");
    } else if (now - each.askedAt.getAsLong() > LAST_DRAIN && !each.killed) {
      each.killed = true;
      launcher.signal(each.home, Launcher.SIGKILL);
    }
  }
}
