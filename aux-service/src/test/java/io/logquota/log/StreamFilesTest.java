package io.logquota.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.VerifyException;
import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.plan.DropReason;
import io.logquota.plan.Look;
import io.logquota.plan.Phase;
import io.logquota.scan.ContainerFolder;
import io.logquota.scan.Scanner;
import io.logquota.scan.SpoolName;
import io.logquota.stream.Rig;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Asks the owner of a stream's files for what no step of the engine should, as a defect would. */
class StreamFilesTest {
  private static final int LINES = 2_000;
  private static final long SIZE = LINES * Lines.LENGTH;

  private Rig rig;
  private Scanner scanner;
  private SpoolFolder folder;
  private StreamFiles files;
  private Spool spool;
  private Rig.LineWriter writer;
  private final Look look = new Look(Rig.LIMITS, Phase.RUNNING, 0, 0, Set.of());

  /**
   * The spool's first quarter is earlier bytes, its next line is in the live file, and the rest is
   * pending.
   */
  @BeforeEach
  void swap(@TempDir Path root) throws IOException {
    rig = new Rig(root);
    writer = rig.redirect("stdout", 'o').write(LINES);
    scanner =
        new Scanner(
            new ContainerFolder(
                DiskUse.KERNEL,
                rig.logDirPaths().get(0),
                Rig.CONTAINER.application(),
                Rig.CONTAINER.container()),
            rig.watcher(),
            true);
    scanner.open();
    folder = new SpoolFolder(scanner, Runnable::run);
    StreamState state = new StreamState(1, FilePath.of("stdout"));
    folder.streams.add(state);
    Witness nobody =
        new Witness() {
          @Override
          public void see(Loss loss, Look any) {}

          @Override
          public void dropped(String what, DropReason reason, Look any) {}
        };
    files = new StreamFiles(folder, state, new Leftovers(folder), nobody);
    try (OpenFile file = folder.findFile(state.path)) {
      spool = new Swap(files).take(file, SIZE / 4, SIZE / 4 + Lines.LENGTH, look);
    }
  }

  /** Whatever was refused, a real engine finds every line afterwards, or its count. */
  @AfterEach
  void nothingIsLostUncounted() throws IOException {
    files.close();
    folder.close();
    scanner.close();
    rig.finish();
    assertThat(rig.files.accountedFor("stdout")).isEqualTo(SIZE);
    assertThat(rig.files.text("stdout")).doesNotContain("\0").endsWith(Lines.text('o', LINES - 1));
    rig.close();
  }

  private static RangeSet<Long> bytes(long from, long to) {
    return ImmutableRangeSet.of(Range.closedOpen(from, to));
  }

  private void assertRefused(ThrowingCallable step) throws IOException {
    Path hidden = rig.spoolFolder().resolve("1.spool.1.stdout");
    byte[] state = StateFormat.encode(files.state);
    byte[] content = Files.readAllBytes(hidden);

    assertThatThrownBy(step).isInstanceOf(VerifyException.class);

    assertThat(StateFormat.encode(files.state)).isEqualTo(state);
    assertThat(hidden).hasBinaryContent(content);
  }

  private void drain(long bytes) throws IOException {
    assertThat(files.drain(spool, bytes, SIZE, true, true)).isEqualTo(bytes);
  }

  @ParameterizedTest(name = "{0} to {1}")
  @CsvSource({"0, 4096", "49999, 50100", "50000, 50101", "65536, 69632", "0, 200000"})
  void itRefusesToFreeAByteThatIsNeitherCopiedNorCounted(long from, long to) throws IOException {
    assertRefused(() -> files.free(spool, bytes(from, to), look));
    assertRefused(() -> files.freeStrays(spool, bytes(from, to), false, look));
  }

  @Test
  void itFreesAByteOnceThatIsCopied() throws IOException {
    RangeSet<Long> block = bytes(65_536, 69_632);
    drain(19_500);
    assertRefused(() -> files.free(spool, block, look));

    drain(2_000);

    assertThat(files.free(spool, block, look)).isTrue();
    assertThat(spool.file.nextData(65_536, SIZE)).isEqualTo(69_632);
  }

  @Test
  void aCopyToTheUnfinishedSegmentCountsOnlyOnceItIsInTheState() throws IOException {
    new Numbering(files).reserve(look);
    files.stage(1, 20_000);
    assertRefused(() -> files.free(spool, bytes(0, 4096), look));

    files.commit(look);

    assertThat(files.free(spool, bytes(0, 4096), look)).isTrue();
  }

  @Test
  void itCountsWhatItSkipsEvenIfToldThatAHeadHasIt() throws IOException {
    Backlog earlier = files.read(files.state.earlier);

    files.skip(
        earlier,
        new Loss(files.state, Loss.Part.OLDEST, earlier, 10_000, 30_000, DropReason.QUOTA),
        look);

    assertThat(files.state.dropped().total()).isEqualTo(30_000);
    assertThat(files.free(spool, bytes(0, 28_672), look)).isTrue();
    assertRefused(() -> files.free(spool, bytes(28_672, 32_768), look));
  }

  @Test
  void itRefusesToMoveAnOffsetPastOutput() throws IOException {
    Span later = new Span(spool.serial, SIZE / 2, SIZE / 2 + 1_000);
    Backlog bytes = files.read(List.of(later));
    Span earlier = files.state.earlier.get(0);

    assertRefused(() -> files.moveCursor(spool, SIZE / 2, look));
    assertRefused(() -> files.moveBeforeLiveFile(List.of(later)));
    assertRefused(
        () ->
            files.skip(
                bytes,
                new Loss(files.state, Loss.Part.PENDING, bytes, 0, 1_000, DropReason.NEWEST),
                look));
    assertRefused(
        () ->
            files.renumber(
                List.of(earlier), List.of(earlier.part(100, earlier.to).numbered(1, 1))));
    assertRefused(
        () -> files.drainAgain(spool, new Span(spool.serial, SIZE / 2, SIZE / 2 + 1), look));
  }

  @Test
  void itRefusesToRemoveOrTruncateASpoolThatOwesBytes() throws IOException {
    assertRefused(() -> files.remove(spool, look));
    writer.close();
    rig.listen();
    spool.measure(look);

    assertRefused(() -> files.remove(spool, look));
    assertRefused(() -> files.truncate(spool, look));
    assertRefused(() -> folder.removeOwn(spool.name));
    new Backfill(files, new Numbering(files)).run(SIZE, look);
    assertRefused(() -> files.remove(spool, look));
  }

  @Test
  void itRefusesToReturnACursorOverBytesThatItHasNotDrained() throws IOException {
    assertRefused(() -> files.drainAgain(spool, new Span(spool.serial, 100, 200), look));
  }

  @Test
  void itRefusesToFreeAStrayThatHasNotBeenMoved() throws IOException {
    new Backfill(files, new Numbering(files)).run(SIZE, look);
    writer.out.getChannel().write(ByteBuffer.wrap(Lines.of('x', 0, 1)), 0);
    assertThat(spool.findStrays(look).asRanges()).isNotEmpty();

    assertRefused(() -> files.free(spool, bytes(0, 4096), look));

    writer.out.getChannel().write(ByteBuffer.wrap(Lines.of('o', 0, 1)), 0);
  }

  @Test
  void aSpoolIsNotTakenForAFileThatMayGo() throws IOException {
    SpoolName name = SpoolName.parse(spool.name).orElseThrow();
    FileDrop drop = new FileDrop(files, new Leftovers(folder));

    assertRefused(() -> new Swap(files).finishExchange(name));
    assertRefused(() -> drop.finish(name, "a spool", null, look));
    assertRefused(() -> drop.dropGuard(name, look));
    assertRefused(
        () -> folder.move(folder.hidden(), name.name, folder.hidden(), SpoolName.SCRATCH));
    assertRefused(() -> files.settleUnsavedCopy(spool, spool.file));
  }
}
