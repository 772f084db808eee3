package io.logquota.helper;

import com.google.common.collect.Lists;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The commands of {@code container-executor} that helpers need. Immutable. */
public final class ExecutorBinary {
  /** The executor wants a well-formed id, and uses it only below a helper's home. */
  private static final String CONTAINER = "container_0_0000_00_000000";

  private static final String INITIALIZE = "0";
  private static final String SIGNAL = "2";
  private static final String DELETE = "3";

  private final String path;
  private final boolean takesContainerId;

  /**
   * Nothing is run yet.
   *
   * @param takesContainerId whether its command for localizers has that argument
   */
  public ExecutorBinary(String path, boolean takesContainerId) {
    this.path = path;
    this.takesContainerId = takesContainerId;
  }

  /** What comes before the command that is to run as the user. */
  List<String> start(HelperHome home) throws IOException {
    List<String> words = command(home.user(), home.user(), INITIALIZE, HelperHome.APPLICATION);
    if (takesContainerId) {
      words.add(CONTAINER);
    }
    Stream.of(home.token(), home.root, home.logs()).forEach(each -> words.add(each.toString()));
    return words;
  }

  List<String> signal(String user, long pid, int signal) throws IOException {
    return command(user, user, SIGNAL, Long.toString(pid), Integer.toString(signal));
  }

  List<String> delete(String user, List<Path> folders) throws IOException {
    List<String> words = command(user, user, DELETE, "");
    folders.forEach(folder -> words.add(folder.toString()));
    return words;
  }

  List<String> checkSetup() throws IOException {
    return command("--checksetup");
  }

  private List<String> command(String... arguments) throws IOException {
    if (!new File(path).isFile() || !new File(path).canExecute()) {
      throw new IOException(path + " is missing or may not be run");
    }
    return new ArrayList<>(Lists.asList(path, arguments));
  }
}
