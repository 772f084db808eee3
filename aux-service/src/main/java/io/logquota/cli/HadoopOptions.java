package io.logquota.cli;

import io.logquota.cli.files.Failures;
import io.logquota.config.SettingsSource;
import io.logquota.config.SiteFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/**
 * Hadoop's generic options, and the settings that result. They may come before or after the
 * command.
 */
final class HadoopOptions implements Supplier<Configuration> {
  private final Supplier<Configuration> ofNode;
  private final Map<String, String> values = new LinkedHashMap<>();
  private final Set<Path> files = new LinkedHashSet<>();

  HadoopOptions(Supplier<Configuration> ofNode) {
    this.ofNode = ofNode;
  }

  // picocli collects an option's values anew after the command's name. These two setters add to
  // what they have, so that the values given before the name are kept.

  @Option(
      names = "-D",
      paramLabel = "NAME=VALUE",
      scope = ScopeType.INHERIT,
      description = "Use this value of a Hadoop setting, whatever the files say. May be repeated.")
  void addValues(Map<String, String> given) {
    values.putAll(given);
  }

  @Option(
      names = {"-conf", "--conf"},
      paramLabel = "FILE",
      scope = ScopeType.INHERIT,
      description = "Lay this configuration file over Hadoop's own. May be repeated.")
  void addFiles(List<Path> given) {
    files.addAll(given);
  }

  @Override
  public Configuration get() {
    return layOver(ofNode.get());
  }

  /**
   * Sets the values of {@code -conf}, then those of {@code -D}, in {@code site}, and returns it.
   */
  Configuration layOver(Configuration site) {
    for (Path file : files) {
      try {
        read(file)
            .forEach(
                entry ->
                    site.set(entry.getKey(), entry.getValue(), String.valueOf(file.getFileName())));
      } catch (IOException e) {
        throw new IllegalArgumentException(Failures.describe(e), e);
      }
    }
    values.forEach((name, value) -> site.set(name, value, SettingsSource.COMMAND_LINE));
    return site;
  }

  static Configuration read(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException(file + " is a folder; name the yarn-site.xml in it");
    }
    return SiteFile.parse(Files.readAllBytes(file), file.toString());
  }
}
