package io.logquota.node;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Sets;
import io.logquota.config.Launch;
import io.logquota.stream.ContainerRef;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.hadoop.service.AbstractService;
import org.apache.hadoop.service.Service;
import org.apache.hadoop.service.ServiceStateChangeListener;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.server.api.ContainerType;
import org.apache.hadoop.yarn.server.nodemanager.Context;
import org.apache.hadoop.yarn.server.nodemanager.NodeManager;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.application.Application;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.container.Container;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.container.ContainerState;
import org.jspecify.annotations.Nullable;

/**
 * What the hooks do not give: a container's environment, and a way to kill it. Thread-safe.
 *
 * <p>A NodeManager initialises its auxiliary services on its own thread, and then tells the global
 * listeners. So the next one to do that on this thread is ours, though the JVM may hold several. A
 * service that the manifest loads later never hears of its NodeManager.
 */
final class NodeManagerBridge {
  /** The exit status that Hadoop 3.4 gives to a container with too many logs. */
  private static final int KILLED_FOR_EXCESS_LOGS = -109;

  private static final Set<ContainerState> KILLABLE =
      Sets.immutableEnumSet(
          ContainerState.RUNNING, ContainerState.RELAUNCHING, ContainerState.REINITIALIZING);

  private final Thread initializing = Thread.currentThread();
  private final ServiceStateChangeListener listener = this::stateChanged;
  private volatile @Nullable Context context;

  /** Call this while the service is initialised. */
  void listen() {
    AbstractService.registerGlobalListener(listener);
  }

  void stopListening() {
    AbstractService.unregisterGlobalListener(listener);
  }

  private void stateChanged(Service service) {
    if (service instanceof NodeManager
        && context == null
        && Thread.currentThread().equals(initializing)) {
      context = ((NodeManager) service).getNMContext();
    }
  }

  boolean isConnected() {
    return context != null;
  }

  private @Nullable Container find(ContainerRef container) {
    Context known = context;
    return known == null
        ? null
        : known.getContainers().get(ContainerId.fromString(container.container()));
  }

  /** Those that the NodeManager has, launched or not. */
  List<ContainerRef> containers() {
    Context known = context;
    return known == null
        ? ImmutableList.of()
        : known.getContainers().keySet().stream()
            .map(ContainerFolders::of)
            .collect(Collectors.toList());
  }

  /** Empty unless the NodeManager has the container and is not done with it. */
  Optional<Launch> launchOf(ContainerRef ref) {
    Container container = find(ref);
    if (container == null || container.getContainerState() == ContainerState.DONE) {
      return Optional.empty();
    }
    boolean master =
        container.getContainerTokenIdentifier().getContainerType()
            == ContainerType.APPLICATION_MASTER;
    return Optional.of(
        new Launch(container.getUser(), ref.application(), master, asked(container)));
  }

  /** The value of the container's variable. */
  Optional<String> askedBy(ContainerRef ref) {
    Container container = find(ref);
    return container == null ? Optional.empty() : asked(container);
  }

  private static Optional<String> asked(Container container) {
    return Optional.ofNullable(container.getLaunchContext())
        .map(launch -> launch.getEnvironment().get(Launch.VARIABLE));
  }

  /** Empty once the NodeManager has dealt with the application's logs. */
  Optional<String> userOf(String application) {
    Context known = context;
    return Optional.ofNullable(
            known == null
                ? null
                : known.getApplications().get(ApplicationId.fromString(application)))
        .map(Application::getUser);
  }

  /**
   * Returns false unless the container runs. One that YARN has yet to recover after a restart would
   * pass for killed before its launch, and its process would live on.
   */
  boolean kill(ContainerRef ref, String diagnostic) {
    Container container = find(ref);
    if (container == null || !KILLABLE.contains(container.getContainerState())) {
      return false;
    }
    container.sendKillEvent(KILLED_FOR_EXCESS_LOGS, diagnostic);
    return true;
  }
}
