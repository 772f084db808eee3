package io.logquota.helper;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.common.primitives.Longs;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.Fifo;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * The folder for one run of a helper. It belongs to the NodeManager, and stands in for the local
 * and log-dirs whose contents the executor would otherwise re-own.
 *
 * <pre>
 * private/     the user's name, the process id, the first orders and the pipe for replies;
 *              also the working folder of a helper that needs no executor
 * jars/        the helper's class path
 * usercache/   in which the executor makes the helper's working folder
 * logs/        in which it makes a log folder that is not used
 * </pre>
 */
final class HelperHome {

  final Path root;
  private final Launcher launcher;

  private HelperHome(Launcher launcher, Path root) {
    this.launcher = launcher;
    this.root = root;
  }

  /** Makes a home on the first local-dir that allows it, counting from {@code first}. */
  static HelperHome make(Launcher launcher, String user, int first) throws IOException {
    IOException failure = new IOException("no local-dir is configured");
    for (int i = 0; i < launcher.homes.size(); i++) {
      Path parent = launcher.homes.get((first + i) % launcher.homes.size());
      HelperHome home = new HelperHome(launcher, parent.resolve(UUID.randomUUID().toString()));
      try {
        home.make(user);
        return home;
      } catch (IOException e) {
        failure = new IOException("its folder cannot be made in " + parent + ": " + e, e);
        home.removeOwnFiles();
      }
    }
    throw failure;
  }

  private void make(String user) throws IOException {
    for (Path folder :
        ImmutableList.of(
            requireNonNull(root.getParent()), root, root.resolve("usercache"), logs(), jars())) {
      Files.setPosixFilePermissions(
          Files.createDirectories(folder), PosixFilePermissions.fromString("rwxr-xr-x"));
    }
    Files.setPosixFilePermissions(
        Files.createDirectory(own("")), PosixFilePermissions.fromString("rwx------"));
    Files.write(own("user"), (launcher.changesUser() ? user : "").getBytes(UTF_8));
    Files.createFile(token());
    try (Directory folder = open(own(""))) {
      folder.makeFifo(FilePath.of("replies"));
    }
  }

  /** The homes that earlier runs of the service have left. */
  static List<HelperHome> leftOver(Launcher launcher) {
    List<HelperHome> homes = new ArrayList<>();
    for (Path parent : launcher.homes) {
      File[] children = parent.toFile().listFiles();
      Arrays.stream(children == null ? new File[0] : children)
          .forEach(child -> homes.add(new HelperHome(launcher, child.toPath())));
    }
    return homes;
  }

  private Path own(String name) {
    return root.resolve("private").resolve(name);
  }

  Path ownFolder() {
    return own("");
  }

  Path jars() {
    return root.resolve("jars");
  }

  /** Empty if the helper runs as the NodeManager's own user. */
  String user() {
    return read(own("user"));
  }

  Path pidFile() {
    return own("pid");
  }

  /** The executor copies this file to the working folder. */
  Path token() {
    return own(HelperMain.FIRST_ORDERS);
  }

  /** Leaves orders for the case that the NodeManager is gone before the helper has started. */
  void leaveFirstOrders(String lines) throws IOException {
    Files.move(
        Files.write(own("next"), lines.getBytes(UTF_8)), token(), StandardCopyOption.ATOMIC_MOVE);
  }

  Path replies() {
    return own("replies");
  }

  Path logs() {
    return root.resolve("logs");
  }

  private Directory open(Path folder) throws IOException {
    return Directory.open(launcher.kernel, FilePath.of(folder.toString()));
  }

  Fifo openReplies() throws IOException {
    try (Directory folder = open(own(""))) {
      return folder.openFifo(FilePath.of("replies"), launcher.kernel.user(), Kernel.Access.READ);
    }
  }

  /** Everything below {@code usercache/<user>} is the user's, so no link there is followed. */
  Fifo openOrders(String user) throws IOException {
    if (!launcher.changesUser()) {
      try (Directory folder = open(own(""))) {
        return folder.openFifo(
            FilePath.of(HelperMain.ORDERS), launcher.kernel.user(), Kernel.Access.WRITE);
      }
    }
    try (Directory cache = open(root.resolve("usercache"));
        Directory theirs = cache.find(FilePath.of(user));
        Directory working =
            theirs == null
                ? null
                : theirs.find(FilePath.of("appcache/" + ExecutorBinary.APPLICATION))) {
      if (theirs == null || working == null) {
        throw new IOException("its working folder is missing");
      }
      return working.openFifo(
          FilePath.of(HelperMain.ORDERS), theirs.status().owner(), Kernel.Access.WRITE);
    }
  }

  /**
   * Returns whether the helper still holds its pipe for replies open, which works even where {@code
   * /proc} hides the process. The probe takes a byte out of the pipe, so no NodeManager may be
   * reading the replies.
   */
  boolean probeRunning() throws IOException {
    if (!Files.exists(replies(), LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    try (Fifo pipe = openReplies()) {
      return pipe.probeForWriter();
    }
  }

  /**
   * Returns whether the helper runs while no NodeManager reads its replies. Only if none does is a
   * byte taken out of the pipe.
   */
  boolean probeUnattended() throws IOException {
    try (Directory folder = open(own(""))) {
      folder.openFifo(FilePath.of("replies"), launcher.kernel.user(), Kernel.Access.WRITE).close();
      return false;
    } catch (SystemCallException e) {
      if (!e.is(Errno.ENXIO)) {
        throw e;
      }
      return probeRunning();
    }
  }

  /**
   * Call this only while the helper runs: after its exit, Linux may give its id to another process.
   */
  void signal(Launcher.Signal signal) throws IOException {
    Long pid = Longs.tryParse(read(pidFile()));
    if (pid != null) {
      launcher.signal(user(), pid, signal);
    }
  }

  /** Removes the home. Whatever cannot be removed is tried again at the next start. */
  void remove() throws IOException {
    String user = user();
    List<Path> theirs =
        new ArrayList<>(
            ImmutableList.of(
                root.resolve("usercache").resolve(user),
                logs().resolve(ExecutorBinary.APPLICATION)));
    theirs.removeIf(folder -> user.isEmpty() || !Files.exists(folder, LinkOption.NOFOLLOW_LINKS));
    if (!theirs.isEmpty()) {
      launcher.delete(user, theirs);
    }
    if (theirs.stream().noneMatch(folder -> Files.exists(folder, LinkOption.NOFOLLOW_LINKS))) {
      removeOwnFiles();
    }
  }

  private void removeOwnFiles() {
    for (Path folder : ImmutableList.of(jars(), own(""))) {
      try {
        MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
      } catch (IOException e) {
        // The folder was never made, or the next run of the service removes it.
      }
    }
    Stream.of(root.resolve("usercache"), logs(), root).forEach(folder -> folder.toFile().delete());
  }

  /** Empty if the file cannot be read. */
  private static String read(Path file) {
    try {
      return new String(Files.readAllBytes(file), UTF_8).trim();
    } catch (IOException e) {
      return "";
    }
  }
}
