package io.logquota.node.yarn;

import static io.logquota.policy.ByteSizes.MIB;

import com.google.common.collect.ImmutableList;
import io.logquota.hadoop.Differences;
import io.logquota.helper.ExecutorBinary;
import io.logquota.helper.Launcher;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.NativeLibrary;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.SecurityUtil;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.nodemanager.DefaultContainerExecutor;
import org.apache.hadoop.yarn.server.nodemanager.LinuxContainerExecutor;
import org.apache.hadoop.yarn.server.nodemanager.LocalDirsHandlerService;

/** What the NodeManager's own settings say about its folders, disks and executor. Immutable. */
public final class NodeLayout {
  private static final String HEALTH = "yarn.nodemanager.disk-health-checker.";

  private final List<FilePath> logDirs;
  private final List<String> localDirs;
  private final Optional<String> executor;
  private final Optional<String> sharedAccount;
  private final boolean aggregates;
  private final boolean aggregatesInCycles;
  private final boolean resumes;
  private final double mostUsedPercent;
  private final long leastFreeBytes;

  public NodeLayout(Configuration configuration) {
    // Every configured log-dir: containers go on writing to one that YARN has marked full.
    logDirs =
        folders(configuration, YarnConfiguration.NM_LOG_DIRS).stream()
            .map(FilePath::of)
            .collect(ImmutableList.toImmutableList());
    localDirs = folders(configuration, YarnConfiguration.NM_LOCAL_DIRS);
    Class<?> type =
        configuration.getClass(
            YarnConfiguration.NM_CONTAINER_EXECUTOR, DefaultContainerExecutor.class);
    executor =
        LinuxContainerExecutor.class.isAssignableFrom(type)
            ? Optional.of(Differences.executorPath(configuration))
            : Optional.empty();
    sharedAccount = sharedAccount(configuration);
    aggregates = configuration.getBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false);
    aggregatesInCycles =
        configuration.getLong(
                YarnConfiguration.NM_LOG_AGGREGATION_ROLL_MONITORING_INTERVAL_SECONDS, -1)
            > 0;
    resumes =
        configuration.getBoolean(YarnConfiguration.NM_RECOVERY_ENABLED, false)
            && configuration.getBoolean(YarnConfiguration.NM_RECOVERY_SUPERVISED, false);
    boolean checked = configuration.getBoolean(HEALTH + "enable", true);
    // YARN takes a full disk back only past the watermarks, so the stricter value counts.
    float fullAt =
        configuration.getFloat(
            YarnConfiguration.NM_MAX_PER_DISK_UTILIZATION_PERCENTAGE,
            YarnConfiguration.DEFAULT_NM_MAX_PER_DISK_UTILIZATION_PERCENTAGE);
    mostUsedPercent =
        checked && configuration.getBoolean(HEALTH + "disk-utilization-threshold.enabled", true)
            ? Math.min(
                fullAt,
                configuration.getFloat(
                    HEALTH + "disk-utilization-watermark-low-per-disk-percentage", fullAt))
            : 100;
    leastFreeBytes =
        checked && configuration.getBoolean(HEALTH + "disk-free-space-threshold.enabled", true)
            ? Math.max(
                    configuration.getLong(YarnConfiguration.NM_MIN_PER_DISK_FREE_SPACE_MB, 0),
                    configuration.getLong(HEALTH + "min-free-space-per-disk-watermark-high-mb", 0))
                * MIB
            : 0;
  }

  private static List<String> folders(Configuration configuration, String key) {
    Map<String, String> byRealPath = new LinkedHashMap<>();
    for (String folder :
        LocalDirsHandlerService.validatePaths(configuration.getTrimmedStrings(key))) {
      String absolute = new File(folder).getAbsolutePath();
      byRealPath.putIfAbsent(realPath(absolute), absolute);
    }
    return ImmutableList.copyOf(byRealPath.values());
  }

  /** A folder that is listed twice, or also through a link, must not be counted twice. */
  private static String realPath(String folder) {
    try {
      return new File(folder).getCanonicalPath();
    } catch (IOException e) {
      return folder;
    }
  }

  private static Optional<String> sharedAccount(Configuration configuration) {
    boolean secure =
        SecurityUtil.getAuthenticationMethod(configuration)
            != UserGroupInformation.AuthenticationMethod.SIMPLE;
    return secure
            || !configuration.getBoolean(
                YarnConfiguration.NM_NONSECURE_MODE_LIMIT_USERS,
                YarnConfiguration.DEFAULT_NM_NONSECURE_MODE_LIMIT_USERS)
        ? Optional.empty()
        : Optional.of(
            configuration.get(
                YarnConfiguration.NM_NONSECURE_MODE_LOCAL_USER_KEY,
                YarnConfiguration.DEFAULT_NM_NONSECURE_MODE_LOCAL_USER));
  }

  public List<FilePath> logDirs() {
    return logDirs;
  }

  public List<String> localDirs() {
    return localDirs;
  }

  /** The path of {@code container-executor}; empty if containers run as the NodeManager's user. */
  public Optional<String> executor() {
    return executor;
  }

  /** Starts the service's helpers. */
  public Launcher launcher(Kernel kernel) {
    return new Launcher(
        kernel,
        executor.map(path -> new ExecutorBinary(path, Differences.executorTakesContainerId())),
        localDirs,
        logDirs);
  }

  /** Under that executor, the account of all containers; empty if each user has their own. */
  public Optional<String> sharedAccount() {
    return sharedAccount;
  }

  /** Whether YARN uploads an application's logs when it ends. */
  public boolean aggregates() {
    return aggregates;
  }

  /** Whether it also does while they run, for those that give a pattern. */
  public boolean aggregatesInCycles() {
    return aggregatesInCycles;
  }

  /** Whether the NodeManager leaves its applications to its next start when it stops. */
  public boolean resumes() {
    return resumes;
  }

  /**
   * The usable space below which YARN's health checker takes a disk of this size for full, or keeps
   * taking it for that.
   */
  public long leastFree(long diskSize) {
    return Math.max(leastFreeBytes, (long) (diskSize * Math.max(0, 100 - mostUsedPercent) / 100));
  }

  /** Loads the system calls. */
  public Kernel loadKernel() throws IOException {
    List<String> spareFolders = new ArrayList<>(localDirs);
    logDirs.forEach(logDir -> spareFolders.add(logDir.text()));
    return NativeLibrary.load(spareFolders);
  }
}
