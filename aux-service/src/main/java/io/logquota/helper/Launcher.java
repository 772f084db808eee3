package io.logquota.helper;

import static com.google.common.collect.ImmutableList.toImmutableList;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import java.io.File;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;

/**
 * Starts, signals and cleans up after helpers: through {@code container-executor}, as the
 * NodeManager does its localizers, or else as this process's own user. Immutable.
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

  /** The signal on which a helper drains once more, and ends. */
  static final int SIGTERM = 15;

  static final int SIGKILL = 9;

  final Kernel kernel;
  final List<FilePath> logDirs;

  /** Whether helpers go on when this process lets go of them. */
  final boolean lasting;

  private final Optional<ExecutorBinary> executor;
  private final List<String> localDirs;
  private final HelperJars jars = new HelperJars();

  /**
   * Prepares to start helpers that outlive this process. With no executor, they run as its user.
   *
   * @param localDirs folders of this process's user that all users may pass through
   */
  public Launcher(
      Kernel kernel,
      Optional<ExecutorBinary> executor,
      List<String> localDirs,
      List<FilePath> logDirs) {
    this(kernel, executor, localDirs, logDirs, true);
  }

  private Launcher(
      Kernel kernel,
      Optional<ExecutorBinary> executor,
      List<String> localDirs,
      List<FilePath> logDirs,
      boolean lasting) {
    this.kernel = kernel;
    this.executor = executor;
    this.localDirs = localDirs;
    this.logDirs = logDirs;
    this.lasting = lasting;
  }

  /** The same for helpers that end with this process, and have their homes in this folder. */
  public Launcher temporaryIn(Path folder) {
    return new Launcher(kernel, executor, ImmutableList.of(folder.toString()), logDirs, false);
  }

  boolean changesUser() {
    return executor.isPresent();
  }

  /** Makes a home on the first local-dir that allows it, counting from {@code first}. */
  HelperHome makeHome(String user, int first) throws IOException {
    IOException failure = new IOException("no local-dir is configured");
    for (int i = 0; i < localDirs.size(); i++) {
      Path parent = Paths.get(localDirs.get((first + i) % localDirs.size()), FOLDER);
      HelperHome home = new HelperHome(kernel, parent.resolve(UUID.randomUUID().toString()));
      try {
        home.make(changesUser() ? user : "");
        return home;
      } catch (IOException e) {
        failure = new IOException("its folder cannot be made in " + parent + ": " + e, e);
        home.removeOwnFiles();
      }
    }
    throw failure;
  }

  /** The homes that are in the local-dirs now. */
  List<HelperHome> findHomes() {
    return localDirs.stream()
        .map(dir -> new File(dir, FOLDER).listFiles())
        .filter(Objects::nonNull)
        .flatMap(Arrays::stream)
        .map(folder -> new HelperHome(kernel, folder.toPath()))
        .collect(toImmutableList());
  }

  private List<String> helperCommand(HelperHome home) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Paths.get(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(JVM_OPTIONS);
    String nativeFolder = System.getProperty("jna.tmpdir");
    if (nativeFolder != null) {
      command.add("-Djna.tmpdir=" + nativeFolder);
    }
    command.add("-D" + HelperMain.LASTS + "=" + lasting);
    command.addAll(ImmutableList.of("-cp", jars.copyTo(home.jars()), HelperMain.class.getName()));
    for (FilePath logDir : logDirs) {
      command.add(URLEncoder.encode(logDir.raw(), ISO_8859_1.name()));
    }
    return command;
  }

  /**
   * Starts a helper whose output goes to its home's pipe. The caller must have opened the pipe for
   * reading, or this call blocks.
   */
  Process start(HelperHome home) throws IOException {
    List<String> words =
        new ArrayList<>(ImmutableList.of("/bin/sh", "-c", WRAPPER, home.pidFile().toString()));
    if (changesUser()) {
      words.addAll(requireExecutor().start(home));
    }
    words.addAll(helperCommand(home));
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

  /** Call this only while the helper runs: after its exit, Linux may give its id to another. */
  void signal(HelperHome home, int signal) throws IOException {
    Long pid = home.pid();
    if (pid != null) {
      run(
          home.user().isEmpty()
              ? ImmutableList.of("/bin/sh", "-c", "kill -" + signal + " " + pid)
              : requireExecutor().signal(home.user(), pid, signal));
    }
  }

  /** Removes a home. Whatever cannot be removed is tried again at the service's next start. */
  void remove(HelperHome home) throws IOException {
    if (!home.usersFolders().isEmpty()) {
      run(requireExecutor().delete(home.user(), home.usersFolders()));
    }
    if (home.usersFolders().isEmpty()) {
      home.removeOwnFiles();
    }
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
