package io.logquota.node;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import io.logquota.stream.LogDirProbe;
import io.logquota.stream.Meter;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/**
 * Probes the log-dirs and lists the containers in them, and knows which log-dirs are at fault. One
 * thread scans; any may ask.
 */
final class LogDirScanner implements AutoCloseable {
  /** A log-dir that takes longer to list is reported, and the others are scanned meanwhile. */
  private static final long SCAN_TIMEOUT = SECONDS.toNanos(5);

  private final Kernel kernel;
  private final List<FilePath> logDirs;
  private final Meter meter;
  private final EngineLog log;
  private final LogDirCalls calls = new LogDirCalls("discovery");
  private final Set<FilePath> failing = ConcurrentHashMap.newKeySet();

  /** Whether each log-dir that has been probed lacks an ability. */
  private final Map<FilePath, Boolean> limited = new ConcurrentHashMap<>();

  /** Log-dirs whose probe has been reported, though it may have failed. */
  private final Set<FilePath> reported = ConcurrentHashMap.newKeySet();

  LogDirScanner(Kernel kernel, List<FilePath> logDirs, Meter meter, EngineLog log) {
    this.kernel = kernel;
    this.logDirs = logDirs;
    this.meter = meter;
    this.log = log;
  }

  /**
   * Gives each container that has a folder, and its log-dir, to a consumer. The consumer runs on
   * the log-dir's thread.
   */
  void scan(BiConsumer<FilePath, ContainerRef> found) {
    for (FilePath logDir : logDirs) {
      try {
        calls.ask(logDir, SCAN_TIMEOUT, each -> scan(each, found));
        if (failing.remove(logDir)) {
          log.info("Log-dir " + logDir + " can be read again");
        }
      } catch (InterruptedIOException e) {
        return;
      } catch (IOException e) {
        if (failing.add(logDir) && !meter.isFailing(logDir)) {
          log.warn(
              "Log-dir "
                  + logDir
                  + " cannot be read, so logs in it may not be capped: "
                  + e.getMessage());
        }
      }
    }
  }

  private List<ContainerRef> scan(FilePath logDir, BiConsumer<FilePath, ContainerRef> found)
      throws IOException {
    List<ContainerRef> containers = ContainerFolders.scan(kernel, logDir);
    containers.forEach(container -> found.accept(logDir, container));
    if (reported.add(logDir) || failing.contains(logDir)) {
      LogDirProbe.tryAndReport(kernel, logDir, log)
          .ifPresent(probe -> limited.put(logDir, !probe.shortcomings().isEmpty()));
    }
    return containers;
  }

  List<FilePath> failingLogDirs() {
    return logDirs.stream()
        .filter(logDir -> failing.contains(logDir) || meter.isFailing(logDir))
        .collect(Collectors.toList());
  }

  long limitedLogDirCount() {
    return limited.values().stream().filter(Boolean::booleanValue).count();
  }

  @Override
  public void close() {
    calls.close();
  }
}
