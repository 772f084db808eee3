package io.logquota.node.yarn;

import com.google.common.base.Strings;
import com.google.common.collect.FluentIterable;
import com.google.common.collect.ImmutableList;
import io.logquota.config.Launch;
import io.logquota.hadoop.Differences;
import io.logquota.hadoop.Feature;
import io.logquota.policy.upload.Upload;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.EngineLog;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.hadoop.service.AbstractService;
import org.apache.hadoop.service.CompositeService;
import org.apache.hadoop.service.Service;
import org.apache.hadoop.service.ServiceStateChangeListener;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.api.records.LogAggregationContext;
import org.apache.hadoop.yarn.event.AsyncDispatcher;
import org.apache.hadoop.yarn.server.nodemanager.Context;
import org.apache.hadoop.yarn.server.nodemanager.NodeManager;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.ContainerManagerImpl;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.application.Application;
import org.apache.hadoop.yarn.server.nodemanager.containermanager.application.ApplicationImpl;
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
  private volatile @Nullable CompositeService containerManager;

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
      } else if (service instanceof ContainerManagerImpl
          && containerManager == null
          && Thread.currentThread().equals(initializing)) {
        containerManager = (CompositeService) service;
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

  /** The container or, if the NodeManager has forgotten it, another of its application. */
  private static Optional<Container> findAnyOf(Context node, ContainerRef container) {
    Optional<Container> own = find(node, container);
    return own.isPresent()
        ? own
        : node.getContainers().values().stream()
            .filter(
                other ->
                    refOf(other.getContainerId()).application().equals(container.application()))
            .findAny();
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

  /**
   * What a container's application has asked of log aggregation.
   *
   * @param nodeRolls whether the node uploads while applications run, for those that ask
   */
  public Upload uploadOf(ContainerRef ref, boolean nodeRolls) {
    return ask(node ->
            findAnyOf(node, ref)
                .map(Container::getContainerTokenIdentifier)
                .map(token -> token.getLogAggregationContext())
                .map(
                    asked ->
                        new Upload(
                            Strings.nullToEmpty(asked.getIncludePattern()),
                            Strings.nullToEmpty(asked.getExcludePattern()),
                            nodeRolls
                                && !Strings.isNullOrEmpty(asked.getRolledLogsIncludePattern()),
                            false)))
        .orElse(Upload.PLAIN);
  }

  /** Changes the patterns for an application's final upload. */
  public void choose(String application, String include, String exclude) {
    Optional<LogAggregationContext> found =
        ask(
            node ->
                Optional.ofNullable(
                        node.getApplications().get(Differences.applicationId(application)))
                    .filter(ApplicationImpl.class::isInstance)
                    .map(known -> ((ApplicationImpl) known).getLogAggregationContext()));
    found.ifPresent(
        patterns -> {
          patterns.setIncludePattern(include);
          patterns.setExcludePattern(exclude);
        });
  }

  /** The container manager's own, on which its log handler hears of each end. */
  public Optional<AsyncDispatcher> dispatcher() {
    return Optional.ofNullable(containerManager)
        .flatMap(
            manager ->
                FluentIterable.from(manager.getServices()).filter(AsyncDispatcher.class).stream()
                    .findFirst());
  }

  /**
   * Whether the NodeManager is stopping, and uploads all logs within seconds.
   *
   * @param resumes whether it leaves its applications to its next start, unless it is
   *     decommissioned
   */
  public boolean isEndingApplications(boolean resumes) {
    CompositeService manager = containerManager;
    return manager != null
        && manager.isInState(Service.STATE.STOPPED)
        && (!resumes || ask(node -> Optional.of(node.getDecommissioned())).orElse(true));
  }

  /** Returns whether YARN has been told to kill the container. See {@link Differences#kill}. */
  public boolean kill(ContainerRef ref, String diagnostic) {
    return ask(node ->
            find(node, ref)
                .map(container -> Differences.kill(container, KILLED_FOR_EXCESS_LOGS, diagnostic)))
        .orElse(false);
  }
}
