package io.logquota.node;

import com.google.common.collect.ImmutableList;
import io.logquota.linux.FilePath;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * What keeps a node's service from doing its job, at one moment. It does not change once it is in a
 * report.
 */
public final class Health {
  Optional<String> notEnforcing = Optional.empty();
  Optional<String> settingsRefused = Optional.empty();
  List<FilePath> failingLogDirs = ImmutableList.of();
  long limitedLogDirs;
  long failingHelpers;
  long containersNotCapped;

  Health() {}

  /** Whether the service caps no log at all, and not by the admin's choice. */
  public boolean isNotEnforcing() {
    return notEnforcing.isPresent();
  }

  public boolean areSettingsRefused() {
    return settingsRefused.isPresent();
  }

  public long failingLogDirs() {
    return failingLogDirs.size();
  }

  /** How many log-dirs are on a file system that lacks an ability. */
  public long limitedLogDirs() {
    return limitedLogDirs;
  }

  /** For how many accounts no helper can start. */
  public long failingHelpers() {
    return failingHelpers;
  }

  public long containersNotCapped() {
    return containersNotCapped;
  }

  /** One line for each thing that needs the admin now. */
  public List<String> problems() {
    List<String> problems = new ArrayList<>();
    notEnforcing.ifPresent(why -> problems.add("no log is capped: " + why));
    settingsRefused.ifPresent(why -> problems.add("the settings are refused: " + why));
    failingLogDirs.forEach(logDir -> problems.add("the log-dir " + logDir + " cannot be read"));
    if (failingHelpers > 0) {
      problems.add("a helper cannot start");
    }
    if (containersNotCapped > 0) {
      problems.add("running containers that are not capped: " + containersNotCapped);
    }
    return problems;
  }
}
