package io.logquota.yarn;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.logquota.testing.Helpers;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.nodemanager.NodeManager;
import org.apache.hadoop.yarn.server.resourcemanager.ResourceManager;

/** A stock ResourceManager and NodeManager, each a process with only Hadoop's jars. */
public final class Daemons implements Cluster {
  public static final Path SERVICE_JAR = Path.of(System.getProperty("service.jar"));

  private static final List<String> ADDRESSES =
      List.of(
          YarnConfiguration.RM_ADDRESS,
          YarnConfiguration.RM_ADMIN_ADDRESS,
          YarnConfiguration.RM_SCHEDULER_ADDRESS,
          YarnConfiguration.RM_RESOURCE_TRACKER_ADDRESS,
          YarnConfiguration.RM_WEBAPP_ADDRESS,
          YarnConfiguration.NM_ADDRESS,
          YarnConfiguration.NM_LOCALIZER_ADDRESS,
          YarnConfiguration.NM_WEBAPP_ADDRESS,
          YarnConfiguration.RM_WEBAPP_HTTPS_ADDRESS,
          YarnConfiguration.NM_WEBAPP_HTTPS_ADDRESS);

  /** The jar to install, and to run commands from. */
  public Path jar = SERVICE_JAR;

  /** The next start of the NodeManager uses these, and the JVM options below. */
  public final Configuration site;

  public final List<String> nodeOptions;

  private final Path root;
  private final Ports ports = new Ports();
  private final Process resourceManager;
  private final Set<ProcessHandle> orphans = new HashSet<>();
  private Process nodeManager;
  private int starts;

  /** Starts the ResourceManager. The NodeManager keeps its containers running over a restart. */
  public Daemons(Path root, Configuration site, String... javaOptions) throws IOException {
    nodeOptions = new ArrayList<>(List.of(javaOptions));
    this.root = root;
    this.site = site;
    for (String key : ADDRESSES) {
      site.set(key, "localhost:" + ports.reserve());
    }
    site.setIfUnset(
        YarnConfiguration.NM_LOG_DIRS, root.resolve("logs0") + "," + root.resolve("logs1"));
    site.setIfUnset(YarnConfiguration.NM_LOCAL_DIRS, root.resolve("local").toString());
    site.setBoolean(YarnConfiguration.NM_RECOVERY_ENABLED, true);
    site.setBoolean(YarnConfiguration.NM_RECOVERY_SUPERVISED, true);
    site.set(YarnConfiguration.NM_RECOVERY_DIR, root.resolve("recovery").toString());
    site.setInt(YarnConfiguration.RESOURCEMANAGER_CONNECT_RETRY_INTERVAL_MS, 200);
    site.setInt("ipc.client.connect.retry.interval", 100);
    Files.createDirectories(lib());
    try (InputStream logging = Daemons.class.getResourceAsStream("/daemon-log4j.properties")) {
      Files.copy(logging, Files.createDirectories(conf()).resolve("log4j.properties"));
    }
    // The period is also how long /jmx keeps a figure.
    Files.writeString(conf().resolve("hadoop-metrics2.properties"), "*.period=1\n");
    writeSite();
    resourceManager =
        start(ResourceManager.class, nodeOptions, root.resolve("resourcemanager.log"));
  }

  private void writeSite() throws IOException {
    Configuration core = new Configuration(false);
    site.getPropsWithPrefix("hadoop.").forEach((key, value) -> core.set("hadoop." + key, value));
    Cluster.write(core, conf().resolve("core-site.xml"));
    Cluster.write(site, conf().resolve("yarn-site.xml"));
  }

  /** Replaces {@code log-quota-site.xml}, and waits until the service has taken it. */
  public void overlay(String... quotaSettings) throws IOException {
    long before = announcements();
    Configuration overlay = new Configuration(false);
    Cluster.set(overlay, quotaSettings);
    Cluster.write(overlay, conf().resolve("log-quota-site.xml"));
    Files.writeString(
        conf().resolve("log-quota-site.xml"), "<!-- " + before + " -->", StandardOpenOption.APPEND);
    Cluster.eventually().until(() -> announcements() > before);
  }

  /** How often the latest NodeManager has logged the settings in force. */
  public long announcements() throws IOException {
    return serviceLog().stream().filter(line -> line.contains("Log quota settings")).count();
  }

  /** What a path of the NodeManager's web server gives. */
  public String get(String path) throws Exception {
    return Http.get("http://" + site.get(YarnConfiguration.NM_WEBAPP_ADDRESS) + path);
  }

  /** One of the service's metrics. */
  public long metric(String name) throws Exception {
    return new ObjectMapper()
        .readTree(get("/jmx?qry=Hadoop:service=NodeManager,name=LogQuota"))
        .at("/beans/0")
        .required(name)
        .asLong();
  }

  /** Stands for {@code $HADOOP_HOME/share/hadoop/yarn/lib}. */
  public Path lib() {
    return root.resolve("lib");
  }

  /** Stands for {@code $HADOOP_CONF_DIR}. */
  public Path conf() {
    return root.resolve("conf");
  }

  /** Copies the service's jar to where the README says. */
  public Daemons install() throws IOException {
    Files.copy(jar, lib().resolve(jar.getFileName()));
    return this;
  }

  private Process start(Class<?> daemon, List<String> options, Path log) throws IOException {
    ProcessBuilder builder =
        HadoopProcess.of(site, List.of(conf(), lib().resolve("*")), options, daemon.getName());
    builder.environment().put("HADOOP_HOME", root.toString());
    builder.environment().put("JAVA_HOME", Platform.of(site).javaHome().toString());
    builder.environment().merge("PATH", safeKill().toString(), (usual, own) -> own + ":" + usual);
    return builder
        .directory(root.toFile())
        .redirectErrorStream(true)
        .redirectOutput(log.toFile())
        .start();
  }

  /**
   * Returns a folder with a {@code kill} that is the shell's. Hadoop 2.7 runs {@code kill -15
   * -<pid>}, of which procps reads only the first digit. For a 1, it would signal every process of
   * the user.
   */
  private Path safeKill() throws IOException {
    Path kill = Files.createDirectories(root.resolve("bin")).resolve("kill");
    if (!Files.exists(kill)) {
      Files.writeString(kill, "#!/bin/bash\nbuiltin kill \"$@\"\n");
      Files.setPosixFilePermissions(kill, PosixFilePermissions.fromString("rwxr-xr-x"));
    }
    return kill.getParent();
  }

  /** Starts the NodeManager, and returns once it has registered or has given up. */
  public Process tryStartNode() throws IOException {
    writeSite();
    starts++;
    nodeManager = start(NodeManager.class, nodeOptions, nodeLogFile());
    Cluster.eventually()
        .until(
            () ->
                !nodeManager.isAlive()
                    || !resourceManager.isAlive()
                    || nodeLog().contains("Registered with ResourceManager"));
    assertThat(resourceManager.isAlive())
        .as(Files.readString(root.resolve("resourcemanager.log")))
        .isTrue();
    return nodeManager;
  }

  public Daemons startNode() throws IOException {
    boolean started = false;
    try {
      assertThat(tryStartNode().isAlive()).as(nodeLog()).isTrue();
      started = true;
    } finally {
      if (!started) {
        close();
      }
    }
    return this;
  }

  /** {@code kill -9}, or else the signal of a graceful stop. Containers run on. */
  public void stopNode(boolean kill) {
    nodeManager.descendants().forEach(orphans::add);
    (kill ? nodeManager.destroyForcibly() : nodeManager).destroy();
    nodeManager.onExit().join();
  }

  public void stopResourceManager() {
    Shell.kill(resourceManager);
  }

  /** The helpers that have their folders here, whichever NodeManager started them. */
  public List<ProcessHandle> helpers() {
    return Helpers.below(root);
  }

  public long resourceManagerPid() {
    return resourceManager.pid();
  }

  public long nodePid() {
    return nodeManager.pid();
  }

  private Path nodeLogFile() {
    return root.resolve("nodemanager-" + starts + ".log");
  }

  /** The log of the latest NodeManager. */
  public String nodeLog() throws IOException {
    return new String(Files.readAllBytes(nodeLogFile()), UTF_8);
  }

  /** The lines that the service has logged there, each starting with its level. */
  public List<String> serviceLog() throws IOException {
    return nodeLog()
        .lines()
        .filter(line -> line.contains(" io.logquota."))
        .map(line -> line.split(" ", 2)[1])
        .toList();
  }

  @Override
  public Path root() {
    return root;
  }

  @Override
  public Configuration configuration() {
    YarnConfiguration full = new YarnConfiguration();
    site.forEach(entry -> full.set(entry.getKey(), entry.getValue()));
    return full;
  }

  @Override
  public List<Path> logDirs() {
    return Stream.of(site.getStrings(YarnConfiguration.NM_LOG_DIRS)).map(Path::of).toList();
  }

  @Override
  public void close() {
    if (nodeManager != null) {
      Shell.kill(nodeManager);
    }
    Shell.kill(resourceManager);
    for (ProcessHandle orphan : orphans) {
      orphan.descendants().forEach(ProcessHandle::destroyForcibly);
      orphan.destroyForcibly();
    }
    ports.close();
  }
}
