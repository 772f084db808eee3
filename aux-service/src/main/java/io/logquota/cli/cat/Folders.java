package io.logquota.cli.cat;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import com.google.common.collect.Ordering;
import com.google.common.io.MoreFiles;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.files.StreamNames;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** A container's folders on this machine. */
final class Folders implements Listed.Source {
  private final List<Path> folders;
  private final StreamNames names;
  private final Scratch scratch;
  private final Output out;
  private final Set<Path> unreadable = new HashSet<>();

  Folders(List<Path> folders, StreamNames names, Scratch scratch, Output out) {
    this.folders = folders;
    this.names = names;
    this.scratch = scratch;
    this.out = out;
  }

  @Override
  public List<Listed> list() throws IOException {
    List<Listed> files = new ArrayList<>();
    for (Path folder : folders) {
      for (Path path : Ordering.natural().sortedCopy(MoreFiles.listFiles(folder))) {
        String name = String.valueOf(path.getFileName());
        if (names.matters(name)
            && !unreadable.contains(path)
            && Files.isRegularFile(path, NOFOLLOW_LINKS)) {
          LogFile file = new LogFile(name, path.toFile().length(), path.toFile().lastModified());
          files.add(new Listed(file, false, part -> fetch(path, name, part)));
        }
      }
    }
    return files;
  }

  private Optional<Copy> fetch(Path path, String name, long part) throws IOException {
    try (SeekableByteChannel in = Files.newByteChannel(path, NOFOLLOW_LINKS)) {
      LogFile file = new LogFile(name, in.size(), path.toFile().lastModified());
      in.position(file.startOf(part));
      return Optional.of(scratch.copy(file, part, Channels.newInputStream(in)));
    } catch (NoSuchFileException | EOFException e) {
      return Optional.empty(); // The engine or a library has removed or emptied the file.
    } catch (Scratch.FullException e) {
      throw e;
    } catch (IOException e) {
      unreadable.add(path);
      out.problem(name + " cannot be read: " + Failures.describe(e));
      return Optional.empty();
    }
  }
}
