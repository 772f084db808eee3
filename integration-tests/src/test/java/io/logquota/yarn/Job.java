package io.logquota.yarn;

import io.logquota.testing.JavaCommand;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivilegedExceptionAction;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.api.protocolrecords.AllocateResponse;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ApplicationSubmissionContext;
import org.apache.hadoop.yarn.api.records.Container;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.api.records.ContainerLaunchContext;
import org.apache.hadoop.yarn.api.records.ContainerStatus;
import org.apache.hadoop.yarn.api.records.ExecutionType;
import org.apache.hadoop.yarn.api.records.ExecutionTypeRequest;
import org.apache.hadoop.yarn.api.records.FinalApplicationStatus;
import org.apache.hadoop.yarn.api.records.LogAggregationStatus;
import org.apache.hadoop.yarn.api.records.Priority;
import org.apache.hadoop.yarn.api.records.Resource;
import org.apache.hadoop.yarn.api.records.YarnApplicationAttemptState;
import org.apache.hadoop.yarn.api.records.YarnApplicationState;
import org.apache.hadoop.yarn.client.api.AMRMClient;
import org.apache.hadoop.yarn.client.api.NMClient;
import org.apache.hadoop.yarn.client.api.NMTokenCache;
import org.apache.hadoop.yarn.client.api.YarnClient;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.util.Records;

/** A YARN application whose master is the test itself, and whose containers run shell scripts. */
public final class Job implements AutoCloseable {
  private static final Resource SMALL = Resource.newInstance(128, 1);

  private final Cluster cluster;
  private final String user;
  private final YarnClient client = YarnClient.createYarnClient();
  private final AMRMClient<AMRMClient.ContainerRequest> master = AMRMClient.createAMRMClient();
  private final NMClient nodes = NMClient.createNMClient();
  private final ApplicationId id;
  private final Deque<Container> allocated = new ArrayDeque<>();
  private final Map<ContainerId, ContainerStatus> completed = new HashMap<>();
  private int requests;
  private boolean finished;

  Job(Cluster cluster, UserGroupInformation owner, Consumer<ApplicationSubmissionContext> options)
      throws Exception {
    this.cluster = cluster;
    this.user = owner.getShortUserName();
    id = owner.doAs((PrivilegedExceptionAction<ApplicationId>) () -> submit(options));
    Cluster.eventually()
        // Hadoop 2 fails to report on an attempt while it is saving it.
        .ignoreExceptionsMatching(e -> String.valueOf(e.getMessage()).contains("UNMANAGED_SAVING"))
        .until(
            () ->
                client.getApplicationReport(id).getYarnApplicationState()
                        == YarnApplicationState.ACCEPTED
                    && client.getApplicationAttempts(id).get(0).getYarnApplicationAttemptState()
                        == YarnApplicationAttemptState.LAUNCHED);
    owner.addToken(client.getAMRMToken(id));
    owner.doAs((PrivilegedExceptionAction<Object>) this::register);
  }

  private ApplicationId submit(Consumer<ApplicationSubmissionContext> options) throws Exception {
    client.init(cluster.configuration());
    client.start();
    ApplicationSubmissionContext context =
        client.createApplication().getApplicationSubmissionContext();
    context.setUnmanagedAM(true);
    context.setAMContainerSpec(Records.newRecord(ContainerLaunchContext.class));
    options.accept(context);
    return client.submitApplication(context);
  }

  private Object register() throws Exception {
    NMTokenCache tokens = new NMTokenCache();
    master.setNMTokenCache(tokens);
    nodes.setNMTokenCache(tokens);
    master.init(cluster.configuration());
    master.start();
    nodes.init(cluster.configuration());
    nodes.start();
    nodes.cleanupRunningContainersOnStop(false);
    return master.registerApplicationMaster("localhost", 0, "");
  }

  public ApplicationId id() {
    return id;
  }

  public String user() {
    return user;
  }

  /**
   * Starts a container as Spark and MapReduce do. In the script, {@code $LOGS} is its log folder.
   */
  public Task launch(String script) throws Exception {
    return launch(script, context -> {});
  }

  /** Starts a container with one variable in its environment. */
  public Task launch(String script, String variable, String value) throws Exception {
    return launch(script, context -> context.setEnvironment(Map.of(variable, value)));
  }

  public Task launch(String script, Consumer<ContainerLaunchContext> options) throws Exception {
    return launch(allocate(), script, options);
  }

  public Task launch(Container container, String script, Consumer<ContainerLaunchContext> options)
      throws Exception {
    Path file = Files.writeString(cluster.root().resolve(container.getId() + ".sh"), script);
    ContainerLaunchContext context = Records.newRecord(ContainerLaunchContext.class);
    context.setCommands(
        List.of(
            "LOGS=<LOG_DIR> bash -e "
                + JavaCommand.quote(file)
                + " 1><LOG_DIR>/stdout 2><LOG_DIR>/stderr"));
    options.accept(context);
    nodes.startContainer(container, context);
    return new Task(cluster, this, container);
  }

  /** Gets a container on whichever node offers one first. */
  public Container allocate() {
    return allocate(1).get(0);
  }

  /** Gets a container of twice the usual size, which waits on its node until there is room. */
  public Container allocateOpportunistic() {
    return allocate(
            1, Resource.newInstance(2 * SMALL.getMemorySize(), 1), ExecutionType.OPPORTUNISTIC)
        .get(0);
  }

  public List<Container> allocate(int count) {
    return allocate(count, SMALL, ExecutionType.GUARANTEED);
  }

  private List<Container> allocate(int count, Resource size, ExecutionType type) {
    Priority priority = Priority.newInstance(++requests);
    List<AMRMClient.ContainerRequest> asked =
        Stream.generate(
                () ->
                    new AMRMClient.ContainerRequest(
                        size,
                        null,
                        null,
                        priority,
                        0,
                        true,
                        null,
                        ExecutionTypeRequest.newInstance(type, true)))
            .limit(count)
            .toList();
    asked.forEach(master::addContainerRequest);
    Cluster.eventually().until(() -> heartbeat() && allocated.size() >= count);
    asked.forEach(master::removeContainerRequest);
    return Stream.generate(allocated::remove).limit(count).toList();
  }

  /** Null while the container runs. */
  ContainerStatus statusOf(ContainerId container) throws Exception {
    if (!completed.containsKey(container)) {
      heartbeat();
    }
    return completed.get(container);
  }

  /** Returns true. */
  public boolean heartbeat() throws Exception {
    AllocateResponse response = master.allocate(0);
    allocated.addAll(response.getAllocatedContainers());
    response
        .getCompletedContainersStatuses()
        .forEach(status -> completed.put(status.getContainerId(), status));
    return true;
  }

  /** Ends the application and, where logs are aggregated, waits for the upload. */
  public void finish() throws Exception {
    unregister();
    if (cluster.configuration().getBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false)) {
      Cluster.eventually().until(this::isAggregated);
    }
  }

  /** Ends the application, and waits for nothing. */
  public void unregister() throws Exception {
    if (!finished) {
      finished = true;
      master.unregisterApplicationMaster(FinalApplicationStatus.SUCCEEDED, "", "");
    }
  }

  /** Has the ResourceManager kill the application. */
  public void kill() throws Exception {
    finished = true;
    client.killApplication(id);
  }

  /** Hadoop 2.7 reports no status. It deletes the folders after the upload. */
  public boolean isAggregated() throws Exception {
    return Platform.of(cluster.configuration()).isAtLeast("2.8")
        ? client.getApplicationReport(id).getLogAggregationStatus()
            == LogAggregationStatus.SUCCEEDED
        : folders().stream().noneMatch(Files::exists);
  }

  /** The application's folder on each log-dir. */
  public List<Path> folders() {
    return cluster.logDirs().stream().map(logDir -> logDir.resolve(id.toString())).toList();
  }

  @Override
  public void close() throws Exception {
    try (YarnClient last = client;
        NMClient second = nodes;
        AMRMClient<?> first = master) {
      if (!finished) {
        client.killApplication(id);
      }
    }
  }
}
