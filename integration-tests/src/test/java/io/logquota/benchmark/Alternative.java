package io.logquota.benchmark;

import static io.logquota.policy.ByteSizes.KIB;

import io.logquota.helper.Launcher;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;

/**
 * A way to keep a container's output within a size. Those that roll keep eight files of an eighth.
 */
enum Alternative {
  STOCK("stock YARN", null),
  HELPER("yarn-log-quota", null),
  SERVICE("yarn-log-quota with no helper", null),
  LOGROTATE("logrotate copytruncate", "logrotate"),
  MONITOR("container-log-monitor", null),
  SVLOGD("pipe to svlogd", "svlogd"),
  ROTATELOGS("pipe to rotatelogs", "rotatelogs");

  final String title;
  private final String program;

  Alternative(String title, String program) {
    this.title = title;
    this.program = program;
  }

  private Optional<Path> program() {
    return Stream.of("/usr/bin", "/usr/sbin")
        .map(folder -> Path.of(folder, program))
        .filter(Files::isExecutable)
        .findFirst();
  }

  boolean isInstalled() {
    return program == null || program().isPresent();
  }

  boolean isOurs() {
    return this == SERVICE || this == HELPER;
  }

  /** Alternatives with the same name share a cluster. */
  String cluster(Load load) {
    return this == MONITOR ? "monitor-" + load.quota : isOurs() ? name() : "stock";
  }

  Configuration settings(Path root, Load load) throws IOException {
    Configuration settings = isOurs() ? Cluster.withService(root) : Cluster.stock(root);
    if (this == MONITOR) {
      settings.setBoolean("yarn.nodemanager.container-log-monitor.enable", true);
      settings.setInt("yarn.nodemanager.container-log-monitor.interval-ms", 100);
      settings.setLong("yarn.nodemanager.container-log-monitor.dir-size-limit-bytes", load.quota);
    }
    if (this == SERVICE) {
      // No helper can start, so the engine runs in the NodeManager's own process.
      Files.createFile(Files.createDirectory(root.resolve("local")).resolve(Launcher.FOLDER));
    }
    return this == HELPER ? LinuxExecutor.standIn(root, settings) : settings;
  }

  /** The container's script. Its working folder is not on the file system that is measured. */
  String script(String writer, long quota) {
    long size = quota / 8;
    return switch (this) {
      case LOGROTATE ->
          """
          printf '%%s {\\n size %d\\n rotate 7\\n copytruncate\\n}\\n' $LOGS/stdout >rotation
          while [ ! -e written ]; do %s -s state rotation; sleep 0.1; done &
          %s
          touch written; wait
          """
              .formatted(size, program().orElseThrow(), writer);
      case SVLOGD ->
          "printf 's%d\\nn7\\n' >$LOGS/config; %s | %s -b 65536 $LOGS"
              .formatted(size, writer, program().orElseThrow());
      case ROTATELOGS ->
          "%s | %s -n 8 $LOGS/out %dK".formatted(writer, program().orElseThrow(), size / KIB);
      default -> writer;
    };
  }
}
