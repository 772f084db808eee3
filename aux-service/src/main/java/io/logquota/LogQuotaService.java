package io.logquota;

import io.logquota.metrics.NodeMetrics;
import io.logquota.node.Node;
import io.logquota.node.NodeReport;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.server.api.ApplicationInitializationContext;
import org.apache.hadoop.yarn.server.api.ApplicationTerminationContext;
import org.apache.hadoop.yarn.server.api.AuxiliaryService;
import org.apache.hadoop.yarn.server.api.ContainerInitializationContext;
import org.apache.hadoop.yarn.server.api.ContainerTerminationContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds every container on a NodeManager to a log quota, by rolling and capping its files in {@code
 * yarn.nodemanager.log-dirs} while it runs.
 *
 * <p>To turn it on, put this jar on the NodeManager's class path, add {@code log_quota} to {@code
 * yarn.nodemanager.aux-services}, and set {@code yarn.nodemanager.aux-services.log_quota.class} to
 * this class. Its settings are under {@code yarn.nodemanager.log-quota}. A bad one in {@code
 * yarn-site.xml} stops the NodeManager from starting; nothing else here ever stops it.
 */
public final class LogQuotaService extends AuxiliaryService {
  private static final Logger LOG = LoggerFactory.getLogger(LogQuotaService.class);

  private volatile @Nullable Node node;
  private volatile @Nullable NodeMetrics metrics;
  private volatile String misfit = "";

  public LogQuotaService() {
    super("log_quota");
  }

  @Override
  protected void serviceInit(Configuration configuration) throws Exception {
    guard("No log is capped on this node", () -> node = new Node(configuration, LOG));
    super.serviceInit(configuration);
  }

  @Override
  protected void serviceStart() throws Exception {
    withNode("No log is capped on this node", Node::start);
    guard(
        "The log quota metrics are not published",
        () -> metrics = NodeMetrics.publish(this::report, LOG));
    super.serviceStart();
  }

  @Override
  protected void serviceStop() throws Exception {
    NodeMetrics published = metrics;
    if (published != null) {
      guard("The log quota metrics are not withdrawn", published::close);
    }
    withNode("The service has not stopped in order", Node::close);
    super.serviceStop();
  }

  @Override
  public void initializeApplication(ApplicationInitializationContext context) {
    // YARN calls this only for applications that name the service, and none has to.
  }

  @Override
  public void initializeContainer(ContainerInitializationContext context) {
    withNode(
        "A container is capped only once its folder is found",
        running -> running.containerStarted(context));
  }

  @Override
  public void stopContainer(ContainerTerminationContext context) {
    withNode(
        "YARN has not waited for a container's last output",
        running -> running.containerStopped(context.getContainerId()));
  }

  @Override
  public void stopApplication(ApplicationTerminationContext context) {
    withNode(
        "YARN has not waited for an application's last output",
        running -> running.applicationStopped(context.getApplicationId()));
  }

  /** Empty, because YARN exports it to every container's environment. */
  @Override
  public ByteBuffer getMetaData() {
    return ByteBuffer.allocate(0);
  }

  private NodeReport report() {
    Node initialized = node;
    return initialized == null ? NodeReport.notEnforcing(misfit) : initialized.report();
  }

  private void withNode(String loss, Consumer<Node> call) {
    Node initialized = node;
    if (initialized != null) {
      guard(loss, () -> call.accept(initialized));
    }
  }

  /** A class or a member that this Hadoop lacks would otherwise end the NodeManager. */
  private void guard(String loss, Runnable call) {
    try {
      call.run();
    } catch (LinkageError e) {
      misfit = "the service does not fit this Hadoop or this Java: " + e;
      Node initialized = node;
      if (initialized == null) {
        LOG.error(loss + ", because " + misfit, e);
      } else {
        initialized.noteError(loss + ", because " + misfit, e);
      }
    }
  }
}
