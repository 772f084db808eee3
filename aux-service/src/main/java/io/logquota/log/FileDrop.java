package io.logquota.log;

import static com.google.common.base.Verify.verify;

import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.Lists;
import com.google.common.collect.Range;
import io.logquota.linux.Directory;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.plan.DropReason;
import io.logquota.plan.Look;
import io.logquota.scan.Blocks;
import io.logquota.scan.GzipFormat;
import io.logquota.scan.SeenFile;
import io.logquota.scan.SegmentName;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Removes closed files. Each is counted exactly once, or is shown to have a whole copy.
 *
 * <p>A file is first renamed into the spool folder. That takes exactly one inode, even while a
 * logging library shifts its backups' names, and it leaves recovery all that it needs to finish.
 * Only on a full disk, where that may fail, is a file removed or punched first and counted next.
 */
final class FileDrop {
  private final StreamFiles files;
  private final SpoolFolder folder;
  private final StreamState state;
  private final Leftovers leftovers;

  FileDrop(StreamFiles files, Leftovers leftovers) {
    this.files = files;
    this.folder = files.folder;
    this.state = files.state;
    this.leftovers = leftovers;
  }

  /**
   * Drops a file, unless it has changed since the scan or has a writer. Returns whether it did.
   *
   * @param headSize how much of its start to keep as the stream's head
   */
  boolean drop(SeenFile victim, DropReason reason, long headSize, Look look) throws IOException {
    FilePath visibleName = victim.path.name();
    try (Directory parent = folder.visible.root().find(victim.path.parent());
        OpenFile file = folder.findFile(victim.path)) {
      if (parent == null
          || file == null
          || !folder.hasNoWriter(file, true)
          || !file.status().isUnchangedSince(victim.status())) {
        FileStatus now = folder.visible.statusOf(victim.path);
        if (now == null || !now.isUnchangedSince(victim.status())) {
          folder.changed(victim.path);
        }
        victim.closedAs(null);
        return false;
      }
      folder.changed(victim.path);
      long length = victim.outputLength(file);
      Loss loss =
          new Loss(
              state,
              victim.path,
              file,
              headSize == 0 ? 0 : keepHead(file, victim, headSize, look),
              length,
              reason);
      long lost = loss.length - (victim.stream() == null ? holesIn(file) : 0);
      files.witness.see(loss, look);
      // That takes time, in which a library may give the name to another file.
      FileStatus named = parent.statusOf(visibleName);
      if (named == null || !named.isUnchangedSince(file.status())) {
        return false;
      }
      SpoolName name =
          SpoolName.drop(state.id, state.dropSerial(), reason, victim.status().size() - lost);
      try {
        files.save();
        parent.replace(visibleName, folder.hidden(), name.name);
      } catch (SystemCallException e) {
        if (!e.isDiskFull()) {
          throw e;
        }
        parent.remove(visibleName);
        files.count(reason, lost, loss.describe(), look);
        return true;
      }
      // A library may have put another file under the name, or opened this one, since the check.
      // It is then put back. Only if the name has been taken again is it dropped all the same.
      FileStatus taken = folder.hidden().statusOf(name.name);
      boolean isVictim = taken != null && taken.inode() == named.inode();
      if (!isVictim || !folder.hasNoWriter(file, true)) {
        victim.closedAs(null);
        if (folder.move(folder.hidden(), name.name, parent, visibleName)) {
          return false;
        }
      }
      finish(name, loss.describe(), isVictim ? file : null, look);
      return true;
    }
  }

  /** Nobody wrote a file's holes, or else they were counted when a full disk had them punched. */
  private static long holesIn(OpenFile file) throws IOException {
    long size = file.status().size();
    return size
        - Blocks.length(Blocks.dataIn(file, ImmutableRangeSet.of(Range.closedOpen(0L, size))));
  }

  /** Returns how much of a first segment its head has. On a full disk that may be nothing. */
  private long keepHead(OpenFile file, SeenFile segment, long most, Look look) throws IOException {
    state.takePermissionsOf(segment.status());
    long modified = segment.status().modifiedNanos();
    try {
      if (!segment.isNamedLikePackedSegment() || !GzipFormat.contentLength(file).isPresent()) {
        return keepHeadOfPlain(file, most, modified, look);
      }
      try (OpenFile start = folder.createScratch(StreamState.OWNER_READS_AND_WRITES)) {
        folder.removeOwn(SpoolName.SCRATCH);
        GzipFormat.unpack(file, most + look.limits.longestLine() + 1, start);
        try (OpenFile readable = start.reopen(Access.READ)) {
          return keepHeadOfPlain(readable, most, modified, look);
        }
      }
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
      return 0;
    }
  }

  private long keepHeadOfPlain(OpenFile file, long most, long modifiedNanos, Look look)
      throws IOException {
    Backlog content = new Backlog().add(file, 0, file.status().size());
    try {
      return Head.keep(files, content, true, most, modifiedNanos, look);
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
    // Room for the head comes from the rest of the file, which is counted when that is dropped.
    try (OpenFile writable = file.reopen(Access.WRITE)) {
      for (Range<Long> blocks :
          Lists.transform(content.between(most, content.size()), Backlog.Part::innerBlocks)) {
        if (!blocks.isEmpty()) {
          writable.punchHole(blocks.lowerEndpoint(), blocks.upperEndpoint());
        }
      }
    }
    return Head.keep(files, content, true, most, modifiedNanos, look);
  }

  /**
   * Counts a file that was renamed for dropping, unless its serial shows that this is done, and
   * removes it. Recovery calls this too.
   *
   * @param own a descriptor of the file, through which to ask whether it has readers
   */
  void finish(SpoolName name, String what, @Nullable OpenFile own, Look look) throws IOException {
    verify(name.kind == SpoolName.Kind.DROP, "%s was not renamed for dropping", name.name);
    FileStatus status = folder.hidden().statusOf(name.name);
    if (status == null || status.isDirectory()) {
      return;
    }
    if (name.serial == state.dropSerial()) {
      name.dropReason()
          .ifPresent(reason -> files.count(reason, name.lostBytes(status.size()), what, look));
      state.drops++;
    }
    try {
      files.save();
    } catch (SystemCallException e) {
      if (!e.isDiskFull()) {
        throw e;
      }
    }
    leftovers.remove(name.name, own, look);
  }

  /**
   * Removes the plain segment that was being compressed, if its gzip file has been published. The
   * header of that file is written last, so its length shows that the copy is whole.
   */
  void removePackedSegment(Look look) throws IOException {
    if (state.packedSegment == SegmentName.HEAD) {
      return;
    }
    FilePath plain = state.segment(state.packedSegment);
    FileStatus status = folder.visible.statusOf(plain);
    try (Directory parent = folder.visible.root().find(plain.parent());
        OpenFile packed = folder.findFile(plain.plus(SegmentName.GZIP))) {
      if (parent != null
          && status != null
          && packed != null
          && packed.status().inode() == state.packedInode
          && GzipFormat.contentLength(packed).orElse(-1) == status.size()) {
        folder.changed(plain);
        leftovers.removeLater(parent, plain.name(), look);
      }
    }
    state.packedSegment = SegmentName.HEAD;
    files.save();
  }

  /**
   * Removes the hidden second name that release 0.1.0 gave a segment. If the file has no other
   * name, it is counted.
   */
  void dropGuard(SpoolName guard, Look look) throws IOException {
    verify(guard.kind == SpoolName.Kind.GUARD, "%s is no second name", guard.name);
    FileStatus status = folder.hidden().statusOf(guard.name);
    // A file that has two names cannot be opened.
    try (OpenFile only = folder.hidden().findFile(guard.name)) {
      long length = only == null ? 0 : GzipFormat.contentLength(only).orElse(only.status().size());
      files.count(DropReason.WHOLE_FILES, length, "a segment of " + state.path, look);
    }
    if (status != null && !status.isDirectory()) {
      files.save();
      leftovers.remove(guard.name, null, look);
    }
  }
}
