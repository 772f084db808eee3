package io.logquota.helper;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.sun.jna.Native;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.attribute.PosixFilePermission;
import java.security.CodeSource;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs {@code container-executor}, as the NodeManager does for its localizers. Immutable. */
public final class Launcher {
  /** The folder, in each local-dir, that holds the helpers' homes. */
  public static final String FOLDER = "log-quota-helpers";

  /** The executor wants well-formed ids, and uses them only below a helper's own folder. */
  static final String APPLICATION = "application_0_0000";

  private static final String CONTAINER = "container_0_0000_00_000000";
  private static final String INITIALIZE = "0";
  private static final String SIGNAL = "2";
  private static final String DELETE = "3";
  private static final long PATIENCE_SECONDS = 10;
  private static final File NOTHING = new File("/dev/null");

  /**
   * Records the process id, which the executor and the JVM keep, and gives the process a group of
   * its own, which is what the executor signals.
   */
  private static final String WRAPPER = "umask 027; echo $$ >\"$0\"; exec setsid \"$@\"";

  /** A small heap that grows only for crowded folders, and a quick start. */
  private static final List<String> JVM_OPTIONS =
      ImmutableList.of(
          "-Xms6m",
          "-Xmn3m",
          "-Xmx256m",
          "-Xss256k",
          "-XX:+UseSerialGC",
          "-XX:TieredStopAtLevel=1",
          "-XX:CICompilerCount=1",
          "-XX:-UsePerfData",
          "-XX:+DisableAttachMechanism",
          "-XX:+IgnoreUnrecognizedVMOptions",
          "-XX:+ExitOnOutOfMemoryError");

  final Kernel kernel;
  final List<Path> homes;
  private final String executor;
  private final List<String> command;

  /**
   * Prepares to start helpers.
   *
   * @param localDirs folders of this process's user that all users may pass through
   */
  public Launcher(Kernel kernel, String executor, List<String> localDirs, List<FilePath> logDirs) {
    this.kernel = kernel;
    this.executor = executor;
    this.homes =
        localDirs.stream()
            .map(dir -> Paths.get(dir, FOLDER))
            .collect(ImmutableList.toImmutableList());
    this.command = helperCommand(logDirs);
  }

  private static List<String> helperCommand(List<FilePath> logDirs) {
    List<String> command = new ArrayList<>();
    command.add(Paths.get(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(JVM_OPTIONS);
    String nativeFolder = System.getProperty("jna.tmpdir");
    if (nativeFolder != null) {
      command.add("-Djna.tmpdir=" + nativeFolder);
    }
    command.addAll(ImmutableList.of("-cp", classPath(), HelperMain.class.getName()));
    logDirs.forEach(logDir -> command.add(Words.quote(logDir.raw())));
    return command;
  }

  /** This jar and JNA. Before it is packaged, Guava is a third. */
  static String classPath() {
    return Stream.of(HelperMain.class, ImmutableList.class, Native.class)
        .map(Launcher::locationOf)
        .distinct()
        .collect(Collectors.joining(":"));
  }

  private static String locationOf(Class<?> type) {
    CodeSource source = type.getProtectionDomain().getCodeSource();
    try {
      return new File(source.getLocation().toURI()).getAbsolutePath();
    } catch (URISyntaxException | IllegalArgumentException e) {
      return source.getLocation().getPath();
    }
  }

  /** Starts a helper whose output goes to its home's pipe. That must have a reader already. */
  Process start(String user, HelperHome home) throws IOException {
    requireExecutor();
    List<String> words =
        new ArrayList<>(ImmutableList.of("/bin/sh", "-c", WRAPPER, home.pidFile().toString()));
    words.addAll(ImmutableList.of(executor, user, user, INITIALIZE, APPLICATION, CONTAINER));
    words.addAll(
        ImmutableList.of(home.token().toString(), home.root.toString(), home.logs().toString()));
    words.addAll(command);
    return builder(words).redirectOutput(home.replies().toFile()).start();
  }

  private void requireExecutor() throws IOException {
    if (!new File(executor).isFile() || !new File(executor).canExecute()) {
      throw new IOException(executor + " is missing or may not be run");
    }
  }

  /** Returns what would keep helpers from starting, as far as that can be told without a user. */
  public List<String> checkSetup() {
    List<String> problems = new ArrayList<>();
    try {
      requireExecutor();
      if (!run(ImmutableList.of(executor, "--checksetup"))) {
        problems.add(executor + " --checksetup fails; run it to see why");
      }
      for (String jar : Splitter.on(':').split(classPath())) {
        if (!isPublic(Paths.get(jar).toRealPath(), PosixFilePermission.OTHERS_READ)) {
          problems.add("helpers need " + jar + ", and not every user may read it");
        }
      }
    } catch (IOException e) {
      problems.add(String.valueOf(e.getMessage()));
    }
    return problems;
  }

  private static boolean isPublic(@Nullable Path path, PosixFilePermission needed)
      throws IOException {
    return path == null
        || (Files.getPosixFilePermissions(path).contains(needed)
            && isPublic(path.getParent(), PosixFilePermission.OTHERS_EXECUTE));
  }

  void kill(String user, long pid) throws IOException {
    run(ImmutableList.of(executor, user, user, SIGNAL, Long.toString(pid), "9"));
  }

  /** Deletes folders of the user's that lie in folders of this process's. */
  void delete(String user, List<Path> folders) throws IOException {
    List<String> words = new ArrayList<>(ImmutableList.of(executor, user, user, DELETE, ""));
    folders.forEach(folder -> words.add(folder.toString()));
    run(words);
  }

  @CanIgnoreReturnValue
  private static boolean run(List<String> words) throws IOException {
    Process process = builder(words).redirectOutput(NOTHING).start();
    try {
      return process.waitFor(PATIENCE_SECONDS, SECONDS) && process.exitValue() == 0;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private static ProcessBuilder builder(List<String> words) {
    ProcessBuilder builder =
        new ProcessBuilder(words)
            .directory(new File("/"))
            .redirectInput(NOTHING)
            .redirectErrorStream(true);
    builder.environment().clear();
    builder.environment().put("LC_ALL", "C.UTF-8");
    builder.environment().put("MALLOC_ARENA_MAX", "1");
    return builder;
  }
}
