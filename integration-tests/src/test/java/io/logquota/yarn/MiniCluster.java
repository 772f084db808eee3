package io.logquota.yarn;

import java.lang.reflect.Field;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.service.CompositeService;
import org.apache.hadoop.service.Service;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.loghandler.NonAggregatingLogHandler;

/** A {@link MiniYARNCluster} in this JVM, with two log-dirs on each node. */
public final class MiniCluster implements Cluster {
  private final Path root;
  private final MiniYARNCluster yarn;
  private final List<Path> logDirs = new ArrayList<>();

  public MiniCluster(Path root, Configuration settings) {
    this(root, settings, 1);
  }

  public MiniCluster(Path root, Configuration settings, int nodes) {
    this.root = root;
    System.setProperty("test.build.data", root.toString());
    yarn = new MiniYARNCluster("yarn", nodes, 1, 2);
    YarnConfiguration full = new YarnConfiguration();
    settings.forEach(entry -> full.set(entry.getKey(), entry.getValue()));
    yarn.init(full);
    yarn.start();
    for (int i = 0; i < nodes; i++) {
      dropLogDeletionsAtStop(
          (CompositeService) yarn.getNodeManager(i).getNMContext().getContainerManager());
      for (String logDir :
          yarn.getNodeManager(i).getConfig().getStrings(YarnConfiguration.NM_LOG_DIRS)) {
        logDirs.add(Path.of(logDir));
      }
    }
  }

  /** With no aggregation, a node's stop would wait 10 s for deletions that are hours away. */
  private static void dropLogDeletionsAtStop(CompositeService containerManager) {
    for (Service part : containerManager.getServices()) {
      if (part instanceof NonAggregatingLogHandler) {
        try {
          Field deletions = NonAggregatingLogHandler.class.getDeclaredField("sched");
          deletions.setAccessible(true);
          ((ScheduledThreadPoolExecutor) deletions.get(part))
              .setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        } catch (ReflectiveOperationException e) {
          throw new IllegalStateException("This Hadoop schedules log deletions otherwise", e);
        }
      }
    }
  }

  @Override
  public Path root() {
    return root;
  }

  @Override
  public Configuration configuration() {
    return yarn.getConfig();
  }

  @Override
  public List<Path> logDirs() {
    return logDirs;
  }

  @Override
  public void close() {
    yarn.stop();
  }
}
