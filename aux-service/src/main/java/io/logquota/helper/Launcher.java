package io.logquota.helper;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Starts and signals helpers: through {@code container-executor}, as the NodeManager does its
 * localizers, or else as this process's own user. Immutable.
 */
public final class Launcher {
  /** The folder, in each local-dir, that holds the helpers' homes. */
  public static final String FOLDER = "log-quota-helpers";

  /**
   * A command that checks, signals or deletes counts as failed after this long, so that it cannot
   * hang its caller.
   */
  private static final long PATIENCE_SECONDS = 10;

  private static final File NOTHING = new File("/dev/null");

  /**
   * Records the process id, which the executor and the JVM keep, and gives the process a group of
   * its own, which is what the executor signals.
   */
  private static final String WRAPPER = "umask 027; echo $$ >\"$0\"; exec setsid \"$@\"";

  /**
   * A small heap that grows only for crowded folders, and a quick start. The least stack size
   * differs between processors, so none is set.
   */
  private static final List<String> JVM_OPTIONS =
      ImmutableList.of(
          "-Xms6m",
          "-Xmn3m",
          "-Xmx256m",
          "-XX:+UseSerialGC",
          "-XX:TieredStopAtLevel=1",
          "-XX:CICompilerCount=1",
          "-XX:-UsePerfData",
          "-XX:+DisableAttachMechanism",
          "-XX:+IgnoreUnrecognizedVMOptions",
          "-XX:+ExitOnOutOfMemoryError",
          // Else Java 24 and later warn of JNA. Java 8 to 16 ignore it, by the option above.
          "--enable-native-access=ALL-UNNAMED");

  /** How a helper is ended. */
  enum Signal {
    /** It drains once more. */
    TERM,
    KILL
  }

  final Kernel kernel;
  final List<Path> homes;

  /** Whether helpers go on when this process lets go of them. */
  final boolean lasting;

  private final Optional<ExecutorBinary> executor;
  private final List<FilePath> logDirs;
  private final HelperJars jars = new HelperJars();

  /**
   * Prepares to start helpers that end with this process.
   *
   * @param localDirs folders of this process's user that all users may pass through
   */
  public Launcher(Kernel kernel, String executor, List<String> localDirs, List<FilePath> logDirs) {
    this(kernel, new ExecutorBinary(executor, true), localDirs, logDirs);
  }

  /** Prepares to start helpers that end with this process, through any version's executor. */
  public Launcher(
      Kernel kernel, ExecutorBinary executor, List<String> localDirs, List<FilePath> logDirs) {
    this(kernel, Optional.of(executor), localDirs, logDirs, false);
  }

  private Launcher(
      Kernel kernel,
      Optional<ExecutorBinary> executor,
      List<String> localDirs,
      List<FilePath> logDirs,
      boolean lasting) {
    this.kernel = kernel;
    this.executor = executor;
    this.homes =
        localDirs.stream()
            .map(dir -> Paths.get(dir, FOLDER))
            .collect(ImmutableList.toImmutableList());
    this.logDirs = ImmutableList.copyOf(logDirs);
    this.lasting = lasting;
  }

  /**
   * Prepares to start helpers that outlive this process. With no executor, they run as its user.
   */
  public static Launcher lasting(
      Kernel kernel,
      Optional<ExecutorBinary> executor,
      List<String> localDirs,
      List<FilePath> logDirs) {
    return new Launcher(kernel, executor, localDirs, logDirs, true);
  }

  boolean changesUser() {
    return executor.isPresent();
  }

  private List<String> helperCommand(HelperHome home, boolean warm) {
    List<String> command = new ArrayList<>();
    command.add(Paths.get(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(JVM_OPTIONS);
    String nativeFolder = System.getProperty("jna.tmpdir");
    if (nativeFolder != null) {
      command.add("-Djna.tmpdir=" + nativeFolder);
    }
    command.add("-D" + HelperMain.LASTS + "=" + lasting);
    command.add("-D" + HelperMain.WARMS_UP + "=" + warm);
    command.addAll(ImmutableList.of("-cp", jars.copyTo(home.jars()), HelperMain.class.getName()));
    logDirs.forEach(logDir -> command.add(Words.quote(logDir.raw())));
    return command;
  }

  /**
   * Starts a helper whose output goes to its home's pipe. The caller must have opened the pipe for
   * reading, or this call blocks.
   *
   * @param warm whether it is to load all of the engine before it takes orders
   */
  Process start(String user, HelperHome home, boolean warm) throws IOException {
    List<String> words =
        new ArrayList<>(ImmutableList.of("/bin/sh", "-c", WRAPPER, home.pidFile().toString()));
    if (changesUser()) {
      words.addAll(requireExecutor().start(user, home));
    }
    words.addAll(helperCommand(home, warm));
    return builder(words)
        .directory(changesUser() ? new File("/") : home.ownFolder().toFile())
        .redirectOutput(home.replies().toFile())
        .start();
  }

  private ExecutorBinary requireExecutor() throws IOException {
    return executor.orElseThrow(
        () -> new IOException("it is another user's, and no container-executor is in use"));
  }

  /** Returns what would keep helpers from starting, as far as that can be told without a user. */
  public List<String> checkSetup() {
    List<String> problems = new ArrayList<>();
    try {
      if (changesUser() && !run(requireExecutor().checkSetup())) {
        problems.add(
            String.join(" ", requireExecutor().checkSetup()) + " fails; run it to see why");
      }
    } catch (IOException e) {
      problems.add(String.valueOf(e.getMessage()));
    }
    return problems;
  }

  /** Signals a helper. The user is empty if the helper runs as this process's own user. */
  void signal(String user, long pid, Signal signal) throws IOException {
    run(
        user.isEmpty()
            ? ImmutableList.of(
                "/bin/sh", "-c", "kill -s \"$0\" \"$1\"", signal.name(), Long.toString(pid))
            : requireExecutor().signal(user, pid, signal));
  }

  /** Deletes folders of the user's that lie in folders of this process's. */
  void delete(String user, List<Path> folders) throws IOException {
    run(requireExecutor().delete(user, folders));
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
