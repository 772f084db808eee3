package io.logquota.hadoop;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableSet;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.api.records.NodeState;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.api.ContainerContext;
import org.apache.hadoop.yarn.server.api.ContainerType;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.container.Container;

/** What every version of Hadoop can do, but not in the same way. */
public final class Differences {
  /** By name, because Hadoop 2.8 has only the first. */
  private static final ImmutableSet<String> KILLABLE =
      ImmutableSet.of("RUNNING", "RELAUNCHING", "REINITIALIZING");

  private static final boolean CONTAINER_END_MAY_WAIT =
      !Feature.CONTAINER_TYPES.isPresent()
          || Probe.finds(
              Probe.CONTAINERS
                  + "loghandler.event.LogHandlerContainerFinishedEvent#getContainerType");

  private Differences() {}

  @Requires(Feature.CONTAINER_TYPES)
  private static final class Types {
    static boolean isMaster(ContainerContext container) {
      return container.getContainerType() == ContainerType.APPLICATION_MASTER;
    }

    static boolean isMaster(Container container) {
      return container.getContainerTokenIdentifier().getContainerType()
          == ContainerType.APPLICATION_MASTER;
    }
  }

  @Requires(Feature.KILL)
  private static final class Kills {
    static void send(Container container, int status, String diagnostic) {
      container.sendKillEvent(status, diagnostic);
    }
  }

  /** Empty up to Hadoop 2.8, whose hooks are given null. */
  public static Optional<String> userOf(ContainerContext container) {
    return Optional.ofNullable(container.getUser());
  }

  public static boolean isMaster(ContainerContext container) {
    return Feature.CONTAINER_TYPES.isPresent()
        ? Types.isMaster(container)
        : isFirst(container.getContainerId());
  }

  public static boolean isMaster(Container container) {
    return Feature.CONTAINER_TYPES.isPresent()
        ? Types.isMaster(container)
        : isFirst(container.getContainerId());
  }

  private static boolean isFirst(ContainerId id) {
    return (id.getContainerId() & ContainerId.CONTAINER_ID_BITMASK) == 1;
  }

  /**
   * Returns false unless the container runs and Hadoop can kill it. One that YARN has yet to
   * recover after a restart would pass for killed before its launch, and its process would live on.
   */
  public static boolean kill(Container container, int status, String diagnostic) {
    if (!Feature.KILL.isPresent() || !KILLABLE.contains(container.getContainerState().name())) {
      return false;
    }
    Kills.send(container, status, diagnostic);
    return true;
  }

  /**
   * Whether the log handler can hear late of a container's end. Where the event lacks the
   * container's type, the handler looks the container up, and skips one that the NodeManager has
   * forgotten.
   */
  public static boolean containerEndMayWait() {
    return CONTAINER_END_MAY_WAIT;
  }

  /** Takes a well-formed id. Hadoop 2.7 has no parser that later versions do not deprecate. */
  public static ApplicationId applicationId(String id) {
    List<String> parts = Splitter.on('_').splitToList(id);
    return ApplicationId.newInstance(Long.parseLong(parts.get(1)), Integer.parseInt(parts.get(2)));
  }

  /** The states in which a node may have containers. Hadoop 2.7 lacks the last. */
  public static NodeState[] statesWithContainers() {
    return Stream.of(NodeState.values())
        .filter(state -> state.name().matches("RUNNING|UNHEALTHY|DECOMMISSIONING"))
        .toArray(NodeState[]::new);
  }

  /** Where every version looks for {@code container-executor}. Hadoop 2.7 does not tell. */
  public static String executorPath(Configuration site) {
    File usual = new File(new File(System.getenv("HADOOP_YARN_HOME"), "bin"), "container-executor");
    return site.get(YarnConfiguration.NM_LINUX_CONTAINER_EXECUTOR_PATH, usual.getAbsolutePath());
  }

  /**
   * Whether the executor's command for localizers has a container id among its arguments. That came
   * with a log folder for localizers, which 2.10 and 3.1 have and 2.8 has not. The method that
   * shows it is private, so versions that have the manifest are not asked for it.
   */
  public static boolean executorTakesContainerId() {
    return Feature.MANIFEST.isPresent()
        || Probe.finds("yarn.server.nodemanager.LinuxContainerExecutor#replaceWithContainerLogDir");
  }

  /**
   * Reads the index of an IndexedFile, and so finds damage in it. Hadoop 2.10 does that without the
   * application's id.
   */
  public static void readIndex(Object controller, Path archive, ApplicationId application)
      throws IOException {
    for (Method method : controller.getClass().getMethods()) {
      if (method.getName().equals("loadIndexedLogsMeta")) {
        try {
          method.invoke(
              controller,
              Arrays.copyOf(new Object[] {archive, -1L, application}, method.getParameterCount()));
          return;
        } catch (ReflectiveOperationException e) {
          throw new IOException(e);
        }
      }
    }
    throw new NoSuchMethodError(controller.getClass().getName() + ".loadIndexedLogsMeta");
  }
}
