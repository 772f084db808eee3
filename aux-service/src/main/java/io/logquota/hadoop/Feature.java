package io.logquota.hadoop;

import java.util.Optional;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.util.VersionInfo;
import org.apache.hadoop.yarn.conf.YarnConfiguration;

/**
 * What only some versions of Hadoop have. Each is told by a class or a member, because vendors
 * carry features back to older version numbers.
 */
public enum Feature {
  CONTAINER_TYPES(
      "container types, so the first container of an attempt is taken for its master",
      "yarn.server.api.ContainerType"),
  KILL(
      "a way for a service to kill a container, so overflow=kill acts as drop-oldest",
      Probe.CONTAINERS + "container.Container#sendKillEvent"),
  FILE_CONTROLLERS(
      "the log file controllers, so cat cannot read aggregated logs",
      "yarn.logaggregation.filecontroller.LogAggregationFileController"),
  OWN_CLASS_PATH(
      "class paths for single services, so the jar must be on the NodeManager's",
      Probe.CONTAINERS + "AuxiliaryServiceWithCustomClassLoader"),
  MANIFEST(
      "the aux-services manifest, so only " + YarnConfiguration.NM_AUX_SERVICES + " counts",
      Probe.CONTAINERS + "records.AuxServiceRecords"),
  UPLOAD_HOLD(
      "a way to put off an upload, so YARN waits two seconds at most for hidden output",
      "yarn.event.AsyncDispatcher#eventDispatchers"),
  PROMETHEUS("/prom, so the metrics are at /jmx alone", "http.PrometheusServlet");

  private final String loss;
  private final boolean present;

  Feature(String loss, String evidence) {
    this.loss = loss;
    this.present = Probe.finds(evidence);
  }

  public boolean isPresent() {
    return present;
  }

  /** Tells what follows if this Hadoop lacks the feature. */
  public Optional<String> lack() {
    return isPresent()
        ? Optional.empty()
        : Optional.of("Hadoop " + VersionInfo.getVersion() + " lacks " + loss);
  }

  /**
   * Gives one line for each feature that this Hadoop lacks: a warning if the settings count on it,
   * and else a note.
   *
   * @param kills whether any container has {@code overflow=kill}
   */
  public static void tellLacks(
      Configuration site, boolean kills, Consumer<String> notes, Consumer<String> warnings) {
    for (Feature feature : values()) {
      boolean wanted = feature == KILL ? kills : feature.isAskedFor(site);
      feature.lack().ifPresent(wanted ? warnings : notes);
    }
  }

  /** Whether a NodeManager's settings ask for the feature, be it there or not. */
  public boolean isAskedFor(Configuration site) {
    switch (this) {
      case OWN_CLASS_PATH:
        return site.getTrimmedStringCollection(YarnConfiguration.NM_AUX_SERVICES).stream()
            .map(name -> YarnConfiguration.NM_AUX_SERVICES + "." + name)
            .filter(key -> site.getTrimmed(key + ".class", "").startsWith("io.logquota."))
            .anyMatch(
                key ->
                    site.get(key + ".classpath") != null
                        || site.get(key + ".remote-classpath") != null);
      case MANIFEST:
        return site.getBoolean(YarnConfiguration.NM_AUX_SERVICES_MANIFEST_ENABLED, false);
      case UPLOAD_HOLD:
        return site.getBoolean(YarnConfiguration.LOG_AGGREGATION_ENABLED, false);
      case PROMETHEUS:
        return site.getBoolean("hadoop.prometheus.endpoint.enabled", false);
      default:
        return false;
    }
  }

  public boolean isInUse(Configuration site) {
    return isAskedFor(site) && isPresent();
  }
}
