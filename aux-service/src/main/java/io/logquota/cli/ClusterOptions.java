package io.logquota.cli;

import io.logquota.cli.cluster.Nodes;
import io.logquota.cli.cluster.Whereabouts;
import io.logquota.hadoop.Feature;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of the commands that look for an application's logs. */
final class ClusterOptions {
  @Option(
      names = "--owner",
      paramLabel = "USER",
      description = "Who ran the application; by default whom the cluster names, or else you.")
  private @Nullable String owner;

  @Option(
      names = "--node",
      paramLabel = "HOST[:PORT]",
      description =
          "Ask this NodeManager's web server, not those that the ResourceManager names. May be"
              + " repeated.")
  private List<String> nodes = new ArrayList<>();

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description = "How long to wait for the ResourceManager and for each node; by default 10.")
  private int seconds = 10;

  /**
   * Asks the ResourceManager for an application.
   *
   * @param otherWay what the user can do if this Hadoop is too old
   */
  Whereabouts find(Configuration site, ApplicationId application, String otherWay)
      throws IOException {
    Nodes.checkTimeout(seconds);
    if (Feature.FILE_CONTROLLERS.lack().isPresent()) {
      throw new IOException(Feature.FILE_CONTROLLERS.lack().get() + ". " + otherWay);
    }
    UserGroupInformation.setConfiguration(site);
    return new Whereabouts(site, application, owner, nodes, seconds);
  }
}
