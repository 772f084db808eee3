package io.logquota.engine.folder;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import io.logquota.engine.look.DigestMeans;
import io.logquota.engine.look.Log;
import io.logquota.engine.schedule.FaultLog;
import io.logquota.engine.schedule.Scheduler;
import io.logquota.engine.schedule.Stalls;
import io.logquota.engine.schedule.Workers;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The log-dirs of an engine or a meter, and what is known of each. Thread-safe. */
public final class LogDirs {
  /** A disk may be replaced under a running engine, so new containers get a newer probe. */
  private static final long PROBE_LASTS = MINUTES.toNanos(1);

  /** A probe fails on a full disk, which may soon have room again. */
  private static final long AFTER_FAILED_PROBE = SECONDS.toNanos(5);

  public final Kernel kernel;
  public final List<FilePath> all;
  public final FaultLog faults;
  public final Stalls stalls;

  public final DigestMeans digestMeans;

  private final Log log;
  private final Map<FilePath, Probed> probed = new ConcurrentHashMap<>();

  private static final class Probed {
    final Abilities abilities;
    final long until;

    Probed(Abilities abilities, long lasts) {
      this.abilities = abilities;
      this.until = System.nanoTime() + lasts;
    }
  }

  public LogDirs(Kernel kernel, List<FilePath> all, Log log) {
    this(kernel, all, log, new DigestMeans());
  }

  public LogDirs(Kernel kernel, List<FilePath> all, Log log, DigestMeans digestMeans) {
    this.digestMeans = digestMeans;
    this.kernel = kernel;
    this.log = log;
    this.all = ImmutableList.copyOf(all);
    this.faults = new FaultLog(log);
    this.stalls = new Stalls(faults);
  }

  /** Probes a log-dir in an application's folder, since a helper may write nowhere else. */
  public Abilities probe(FilePath logDir, String application) {
    Probed known = probed.get(logDir);
    if (known == null || System.nanoTime() - known.until > 0) {
      try (Directory folder = ContainerFolder.findApplication(kernel, logDir, application)) {
        if (folder == null) {
          return Abilities.ASSUMED;
        }
        known = new Probed(Abilities.probe(folder), PROBE_LASTS);
      } catch (IOException e) {
        // The steps that follow meet the same fault, and report it.
        known = new Probed(known == null ? Abilities.ASSUMED : known.abilities, AFTER_FAILED_PROBE);
      }
      probed.put(logDir, known);
    }
    return known.abilities;
  }

  public Scheduler newScheduler() {
    return new Scheduler(new Workers(kernel, faults, stalls), log);
  }
}
