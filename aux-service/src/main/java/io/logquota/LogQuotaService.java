package io.logquota;

import static java.util.Objects.requireNonNull;

import io.logquota.metrics.NodeMetrics;
import io.logquota.node.Node;
import java.nio.ByteBuffer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.server.api.ApplicationInitializationContext;
import org.apache.hadoop.yarn.server.api.ApplicationTerminationContext;
import org.apache.hadoop.yarn.server.api.AuxiliaryService;
import org.apache.hadoop.yarn.server.api.ContainerInitializationContext;
import org.apache.hadoop.yarn.server.api.ContainerTerminationContext;
import org.apache.hadoop.yarn.server.api.ContainerType;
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

  public LogQuotaService() {
    super("log_quota");
  }

  @Override
  protected void serviceInit(Configuration configuration) throws Exception {
    node = new Node(configuration, LOG);
    super.serviceInit(configuration);
  }

  @Override
  protected void serviceStart() throws Exception {
    requireNonNull(node).start();
    metrics = NodeMetrics.publish(requireNonNull(node)::report, LOG);
    super.serviceStart();
  }

  @Override
  protected void serviceStop() throws Exception {
    NodeMetrics published = metrics;
    if (published != null) {
      published.close();
    }
    Node initialized = node;
    if (initialized != null) {
      initialized.close();
    }
    super.serviceStop();
  }

  @Override
  public void initializeApplication(ApplicationInitializationContext context) {
    // YARN calls this only for applications that name the service, and none has to.
  }

  @Override
  public void initializeContainer(ContainerInitializationContext context) {
    requireNonNull(node)
        .containerStarted(
            context.getContainerId(),
            context.getUser(),
            context.getContainerType() == ContainerType.APPLICATION_MASTER);
  }

  @Override
  public void stopContainer(ContainerTerminationContext context) {
    requireNonNull(node).containerStopped(context.getContainerId());
  }

  @Override
  public void stopApplication(ApplicationTerminationContext context) {
    requireNonNull(node).applicationStopped(context.getApplicationId());
  }

  /** Empty, because YARN exports it to every container's environment. */
  @Override
  public ByteBuffer getMetaData() {
    return ByteBuffer.allocate(0);
  }
}
