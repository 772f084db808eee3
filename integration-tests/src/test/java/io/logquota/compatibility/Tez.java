package io.logquota.compatibility;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import io.logquota.testing.DiskUse;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Platform;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.mapred.ShuffleHandler;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.conf.YarnConfiguration;

/** Runs a Tez job whose tasks reuse one container, each with a log file of its own. */
public final class Tez {
  static final Platform PLATFORM = new Platform("3.3.6", 8);

  private static final Path MODULE = Path.of("runtimes/tez/target").toAbsolutePath();
  private static final String LOGGING = "tez-container-log4j.properties";
  private static final int TASKS = 7;

  private Tez() {}

  /** Takes an empty folder to work in. */
  public static void main(String[] args) throws Exception {
    Path root = Path.of(args[0]);
    Configuration site = Cluster.withService(root, "container.max-size=32m");
    PLATFORM.chooseIn(site);
    // Tez asks for it even where nothing is shuffled.
    site.set(YarnConfiguration.NM_AUX_SERVICES, "mapreduce_shuffle,log_quota");
    site.set(
        "yarn.nodemanager.aux-services.mapreduce_shuffle.class", ShuffleHandler.class.getName());
    // Room for the master and one container.
    site.setInt(YarnConfiguration.NM_PMEM_MB, 1024);
    site.setInt(YarnConfiguration.RM_SCHEDULER_MAXIMUM_ALLOCATION_MB, 1024);
    try (Daemons cluster = new Daemons(root, site).install().startNode()) {
      Process client = submit(cluster);
      ContainerId container = Applications.firstTask(cluster);
      try (DiskUse disk = new DiskUse(Applications.folders(cluster, container))) {
        assertThat(client.waitFor()).as(Files.readString(root.resolve("client.out"))).isZero();
        Peaks.checkUnthrottled("Tez", disk, 32 * MIB);
      }
      check(Applications.logsAfterSuccess(cluster, container), root.resolve(container + ".log"));
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
    System.out.println("Tez: capped");
    System.exit(0);
  }

  private static void check(LogFiles logs, Path control) throws IOException {
    List<String> real = new ArrayList<>(List.of("syslog"));
    try (Stream<String> lines = Files.lines(control)) {
      lines
          .filter(line -> line.contains("Initializing task"))
          .flatMap(line -> Pattern.compile("attempt(_\\d+){6}").matcher(line).results())
          .map(attempt -> "syslog_" + attempt.group())
          .distinct()
          .forEach(real::add);
    }
    assertThat(real).hasSize(1 + TASKS);
    assertThat(logs.namesInNotice())
        .as(logs.notice())
        .hasSizeGreaterThan(TASKS / 2)
        .isSubsetOf(real);
    assertThat(LogFiles.size(logs.matching("syslog.*")) + logs.droppedInAll())
        .as("kept plus dropped: %s", logs.notice())
        .isEqualTo(Files.size(control));
    assertThat(logs.text(Iterables.getLast(real))).contains("has 1 to go");
  }

  private static Process submit(Daemons cluster) throws IOException {
    String classPath =
        cluster.conf() + ":" + MODULE.resolve("jars/*") + ":" + MODULE.resolve("job.jar");
    Configuration tez = new Configuration(false);
    tez.setBoolean("tez.ignore.lib.uris", true);
    tez.setBoolean("tez.use.cluster.hadoop-libs", true);
    tez.set("tez.cluster.additional.classpath.prefix", classPath);
    tez.set("tez.staging-dir", cluster.root().resolve("staging").toString());
    tez.setInt("tez.am.resource.memory.mb", 512);
    tez.setInt("tez.task.resource.memory.mb", 512);
    tez.set("tez.task.launch.cmd-opts", "-XX:TieredStopAtLevel=1 -Dcontainer=$CONTAINER_ID");
    tez.set("tez.am.launch.cmd-opts", "-XX:TieredStopAtLevel=1");
    tez.setBoolean("tez.am.tez-ui.webservice.enable", false);
    Cluster.write(tez, cluster.conf().resolve("tez-site.xml"));
    addControl(cluster);
    return new ProcessBuilder(
            PLATFORM.javaCommand().toString(),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            classPath,
            "io.logquota.tez.LogJob",
            Integer.toString(TASKS))
        .redirectErrorStream(true)
        .redirectOutput(cluster.root().resolve("client.out").toFile())
        .start();
  }

  /**
   * Tez's own logging, with the same events also outside the log-dirs, which tells what was
   * written.
   */
  private static void addControl(Daemons cluster) throws IOException {
    Properties logging = new Properties();
    try (JarFile jar = new JarFile(MODULE.resolve("jars/tez-dag-0.10.4.jar").toFile())) {
      logging.load(jar.getInputStream(jar.getEntry(LOGGING)));
    }
    logging.merge("log4j.rootLogger", ",control", (own, more) -> own + more.toString());
    logging.put("log4j.appender.control", "org.apache.log4j.FileAppender");
    logging.put("log4j.appender.control.File", cluster.root() + "/${container}.log");
    for (String key : List.of(".layout", ".layout.ConversionPattern")) {
      logging.put("log4j.appender.control" + key, logging.get("log4j.appender.CLA" + key));
    }
    try (OutputStream out = Files.newOutputStream(cluster.conf().resolve(LOGGING))) {
      logging.store(out, null);
    }
  }
}
