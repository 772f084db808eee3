package io.logquota.node;

import com.google.common.collect.ImmutableList;
import io.logquota.linux.FilePath;
import java.io.File;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.nodemanager.DefaultContainerExecutor;
import org.apache.hadoop.yarn.server.nodemanager.LinuxContainerExecutor;
import org.apache.hadoop.yarn.server.nodemanager.LocalDirsHandlerService;

/** What the NodeManager's own settings say about its folders and its executor. Immutable. */
public final class NodeLayout {
  private final List<FilePath> logDirs;
  private final List<String> localDirs;
  private final boolean runsContainersAsOthers;

  public NodeLayout(Configuration configuration) {
    // Every configured log-dir: containers go on writing to one that YARN has marked full.
    logDirs =
        folders(configuration, YarnConfiguration.NM_LOG_DIRS).stream()
            .map(FilePath::of)
            .collect(ImmutableList.toImmutableList());
    localDirs = folders(configuration, YarnConfiguration.NM_LOCAL_DIRS);
    runsContainersAsOthers = runsContainersAsOthers(configuration);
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

  private static boolean runsContainersAsOthers(Configuration configuration) {
    Class<?> executor =
        configuration.getClass(
            YarnConfiguration.NM_CONTAINER_EXECUTOR, DefaultContainerExecutor.class);
    return LinuxContainerExecutor.class.isAssignableFrom(executor);
  }

  List<FilePath> logDirs() {
    return logDirs;
  }

  List<String> localDirs() {
    return localDirs;
  }

  /**
   * Whether log files belong to the applications' users, so that this process can only read them.
   */
  boolean runsContainersAsOthers() {
    return runsContainersAsOthers;
  }
}
