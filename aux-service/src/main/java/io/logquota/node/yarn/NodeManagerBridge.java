package io.logquota.node.yarn;

import com.google.common.collect.ImmutableList;
import io.logquota.config.Launch;
import io.logquota.hadoop.Differences;
import io.logquota.hadoop.Feature;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.hadoop.service.AbstractService;
import org.apache.hadoop.service.Service;
import org.apache.hadoop.service.ServiceStateChangeListener;
import org.apache.hadoop.yarn.api.records.ContainerId;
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
public final class NodeManagerBridge {
  /** The exit status that Hadoop 3.4 gives to a container with too many logs. */
  private static final int KILLED_FOR_EXCESS_LOGS = -109;

  private final EngineLog log;
  private final Thread initializing = Thread.currentThread();
  private final ServiceStateChangeListener listener = this::stateChanged;
  private volatile @Nullable Context context;

  public NodeManagerBridge(EngineLog log) {
    this.log = log;
  }

  /** The names of a container's log folders. */
  public static ContainerRef refOf(ContainerId id) {
    return new ContainerRef(
        id.getApplicationAttemptId().getApplicationId().toString(), id.toString());
  }

  /** Call this while the service is initialised. */
  public void listen() {
    AbstractService.registerGlobalListener(listener);
  }

  public void stopListening() {
    AbstractService.unregisterGlobalListener(listener);
  }

  private void stateChanged(Service service) {
    try {
      if (service instanceof NodeManager
          && context == null
          && Thread.currentThread().equals(initializing)) {
        context = ((NodeManager) service).getNMContext();
      }
    } catch (LinkageError e) {
      disconnect(e);
    }
  }

  /**
   * Empty if there is no context. The context's classes are private to Hadoop, and a vendor may
   * have changed them: the first question that fails to link disconnects the bridge for good.
   */
  private <T> Optional<T> ask(Function<Context, Optional<T>> question) {
    Context known = context;
    try {
      return known == null ? Optional.empty() : question.apply(known);
    } catch (LinkageError e) {
      disconnect(e);
      return Optional.empty();
    }
  }

  private void disconnect(LinkageError cause) {
    context = null;
    log.warn(
        "This NodeManager's classes are not as expected. Logs are still capped, but overflow=kill"
            + " acts as drop-oldest: "
            + cause);
  }

  public boolean isConnected() {
    return context != null;
  }

  public boolean canKill() {
    return isConnected() && Feature.KILL.isPresent();
  }

  private static Optional<Container> find(Context node, ContainerRef container) {
    return Optional.ofNullable(
        node.getContainers().get(ContainerId.fromString(container.container())));
  }

  /** The containers that the NodeManager has, launched or not. */
  public List<ContainerRef> containers() {
    return ask(node ->
            Optional.of(
                node.getContainers().keySet().stream()
                    .map(NodeManagerBridge::refOf)
                    .collect(Collectors.toList())))
        .orElse(ImmutableList.of());
  }

  /** Empty unless the NodeManager has the container and is not done with it. */
  public Optional<Launch> launchOf(ContainerRef ref) {
    return ask(
        node ->
            find(node, ref)
                .filter(container -> container.getContainerState() != ContainerState.DONE)
                .map(
                    container ->
                        new Launch(
                            container.getUser(),
                            ref.application(),
                            Differences.isMaster(container),
                            asked(container))));
  }

  /** The value of the container's variable. */
  public Optional<String> askedBy(ContainerRef ref) {
    return ask(node -> find(node, ref).flatMap(NodeManagerBridge::asked));
  }

  private static Optional<String> asked(Container container) {
    return Optional.ofNullable(container.getLaunchContext())
        .map(launch -> launch.getEnvironment().get(Launch.VARIABLE));
  }

  /** Empty once the NodeManager has dealt with the application's logs. */
  public Optional<String> userOf(String application) {
    return ask(
        node ->
            Optional.ofNullable(node.getApplications().get(Differences.applicationId(application)))
                .map(Application::getUser));
  }

  /** Returns whether YARN has been told to kill the container. See {@link Differences#kill}. */
  public boolean kill(ContainerRef ref, String diagnostic) {
    return ask(node ->
            find(node, ref)
                .map(container -> Differences.kill(container, KILLED_FOR_EXCESS_LOGS, diagnostic)))
        .orElse(false);
  }
}
