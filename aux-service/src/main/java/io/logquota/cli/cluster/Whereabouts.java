package io.logquota.cli.cluster;

import com.google.common.collect.ImmutableList;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.Scratch;
import io.logquota.hadoop.Feature;
import io.logquota.hadoop.Requires;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.jspecify.annotations.Nullable;

/**
 * Finds out whose an application is, and which nodes have its logs. It does without a
 * ResourceManager that is down, and keeps the reason.
 */
@Requires(Feature.FILE_CONTROLLERS)
public final class Whereabouts {
  public final ApplicationId id;

  /** Empty if the ResourceManager is down, or does not know the application. */
  public final Optional<Application> application;

  public final Nodes nodes;

  private final Configuration site;
  private final @Nullable String givenOwner;
  private final List<String> named;
  private final ResourceManagerClient manager;
  private @Nullable String silence;
  private volatile @Nullable String userOnNodes;

  /**
   * Asks the ResourceManager for the application.
   *
   * @param owner overrides whom the cluster names
   * @param named the nodes to ask; if empty, those that the ResourceManager lists
   */
  public Whereabouts(
      Configuration site,
      ApplicationId id,
      @Nullable String owner,
      List<String> named,
      int seconds) {
    this.givenOwner = owner;
    this.site = site;
    this.id = id;
    this.named = named;
    nodes = new Nodes(site, seconds);
    manager = new ResourceManagerClient(site, seconds);
    Optional<Application> known = Optional.empty();
    try {
      known = manager.application(id);
    } catch (IOException e) {
      silence = Failures.describe(e);
    }
    application = known;
  }

  /**
   * Who ran the application. If neither the ResourceManager nor a node has said, it is the user.
   */
  public String owner() throws IOException {
    String known = application.isPresent() ? application.get().user : userOnNodes;
    return givenOwner != null
        ? givenOwner
        : known != null ? known : UserGroupInformation.getCurrentUser().getShortUserName();
  }

  /** The aggregated logs, under the owner that is known by now. */
  public Archives archives(Scratch scratch) throws IOException {
    return new Archives(site, id, owner(), scratch);
  }

  public boolean mayHaveUploads() {
    return !application.map(Application::isNeverUploaded).orElse(false);
  }

  /** Whether nothing suggests that a node has more than the archives. */
  public boolean seemsAtRest() {
    return named.isEmpty()
        && mayHaveUploads()
        && !application.map(Application::isChanging).orElse(false);
  }

  /** Why no list of nodes could be had, if one was needed. */
  public Optional<String> silence() {
    return named.isEmpty() ? Optional.ofNullable(silence) : Optional.empty();
  }

  /** A line for the ResourceManager and for each node that has failed so far. */
  public List<String> problems() {
    List<String> lines = new ArrayList<>();
    silence().ifPresent(lines::add);
    nodes.failed.values().forEach(failure -> lines.add(Failures.describe(failure)));
    return lines;
  }

  /** The nodes that may have logs of the application. */
  public List<NodeManagerClient> candidates() throws IOException {
    if (!named.isEmpty()) {
      return nodes.at(named);
    }
    List<String> listed = ImmutableList.of();
    try {
      if (silence == null && !application.map(Application::isUploaded).orElse(false)) {
        listed = manager.nodes();
      }
    } catch (IOException e) {
      silence = Failures.describe(e);
    }
    return nodes.at(listed);
  }

  /** Asks a node for the application, and takes note of its owner. */
  public Optional<NodeManagerClient.Share> shareOn(NodeManagerClient node) throws NodeException {
    Optional<NodeManagerClient.Share> share = node.shareOf(id.toString());
    share.ifPresent(found -> userOnNodes = found.user);
    return share;
  }

  /**
   * The node on which a container runs or still has files. The ResourceManager forgets a container
   * that has ended, and then every node is asked.
   */
  public Optional<NodeManagerClient> nodeOf(ContainerId container) throws IOException {
    Optional<String> running =
        named.isEmpty() && application.isPresent() ? runsOn(container) : Optional.empty();
    if (running.isPresent()) {
      return Optional.of(nodes.at(ImmutableList.of(running.get())).get(0));
    }
    return nodes.askAny(
        candidates(),
        node ->
            shareOn(node).isPresent()
                    && (!node.list(container).isEmpty() || node.stateOf(container).isPresent())
                ? Optional.of(node)
                : Optional.empty());
  }

  /** The node on which the ResourceManager has the container now. Empty if it does not say. */
  public Optional<String> runsOn(ContainerId container) {
    try {
      return manager.nodeOf(container);
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /** Empty if the ResourceManager does not say. */
  public List<ContainerId> masters() {
    try {
      return application.isPresent() ? manager.masters(id) : ImmutableList.of();
    } catch (IOException e) {
      return ImmutableList.of();
    }
  }
}
