package io.logquota.helper;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.policy.Budget;
import io.logquota.policy.Clearance;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.RollInterval;
import io.logquota.policy.SegmentRules;
import io.logquota.policy.Share;
import io.logquota.policy.upload.Upload;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Counts;
import io.logquota.stream.Tally;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProtocolTest {
  private static final ContainerRef CONTAINER =
      new ContainerRef("application_1_0001", "container_1_0001_01_000001");
  private static final Tally TALLY =
      new Tally(new Counts(1, 2, 3), new Counts(4, 5, 6), 7, true, false).withDataFiles(8, true);
  private static final Order ORDER =
      new Order(9, CONTAINER, Order.Stage.STOPPED, Limits.drainOnly(Exemptions.NONE, ""));
  private static final String SAID =
      Json.line(Reply.tally(CONTAINER, TALLY))
          + Json.line(Reply.answer(CONTAINER, 9, true))
          + "{\"warning\":\"a\\nb\\u001b[2J \u00e9\"}\n"
          + Json.line(new Reply());

  private static final class Heard implements Consumer<Reply> {
    final List<Object> all = new ArrayList<>();

    @Override
    public void accept(Reply reply) {
      if (reply.container != null) {
        assertThat(reply.container.container()).matches("\\w{1,100}");
      }
      if (reply.tally != null) {
        assertThat(reply.tally.total().bytesDropped()).isBetween(0L, 1L << 50);
        assertThat(reply.tally.inherited().bytesDropped()).isBetween(0L, 1L << 50);
        all.add(reply.tally);
      }
      if (reply.caughtUp != null) {
        all.add(reply.released + " " + reply.caughtUp + " " + reply.container);
      }
      if (reply.warning != null) {
        assertThat(reply.warning)
            .hasSizeLessThanOrEqualTo(600)
            .doesNotContainPattern("[\\p{Cc}\\p{Cf}]");
        all.add(reply.warning);
      }
    }
  }

  private static void feed(ReplyReader replies, String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    replies.accept(bytes, bytes.length);
  }

  @Test
  void repliesFollowTheExecutorsLinesAndArriveInAnyPieces() throws IOException {
    Heard heard = new Heard();
    ReplyReader replies = new ReplyReader(heard);

    String output = "main : command provided 0\nodd\u0007\n" + ReplyReader.READY + "\n" + SAID;
    for (byte next : output.getBytes(UTF_8)) {
      replies.accept(new byte[] {next}, 1);
    }

    assertThat(replies.preamble()).isEqualTo("odd?");
    assertThat(heard.all).containsExactly(TALLY, "true 9 " + CONTAINER, "a?b?[2J \u00e9");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "HELLO",
        "null",
        "{} {}",
        "[{}]",
        "{'caughtUp':9999999999999999999,'container':'a/b'}",
        "{'caughtUp':1,'container':'../a/b'}",
        "{'warning':{}}",
        "{'container':'a/b','tally':{}}",
        "{'container':'a/b','tally':{'inherited':{},'total':{},'backlog':-1}}",
        "{'container':'a/b','tally':{'inherited':{},'total':{'bytesDropped':9000000000000000}}}"
      })
  void aLineOutsideTheProtocolIsRefused(String line) {
    String output = ReplyReader.READY + "\n" + line.replace('\'', '"') + "\n";

    assertThatThrownBy(() -> feed(new ReplyReader(new Heard()), output))
        .isInstanceOf(ProtocolException.class);
  }

  @Test
  void aLineWithNoEndIsRefused() {
    assertThatThrownBy(
            () -> feed(new ReplyReader(new Heard()), "a".repeat(ReplyReader.LONGEST_LINE + 1)))
        .hasMessage("a line is too long");
  }

  @Test
  void deepNestingIsRefused() {
    String line = "{\"a\":" + "[".repeat(4000) + "]".repeat(4000) + "}";

    assertThatThrownBy(() -> Reply.parse(line)).isInstanceOf(ProtocolException.class);
  }

  @Test
  void theLongestMessageFitsALine() {
    assertThat(Json.line(Reply.message("<".repeat(10_000), true)).getBytes(UTF_8))
        .hasSizeLessThan(ReplyReader.LONGEST_LINE);
  }

  @Property(seed = "20260101", tries = 20_000)
  void mutatedRepliesAreRefusedOrPassAsBoundedValues(@ForAll long seed) {
    Random random = new Random(seed);
    StringBuilder text = new StringBuilder(SAID);
    List<String> pieces =
        List.of(
            " ",
            "\n",
            "\\",
            "\\u0000",
            "\\u202e",
            "-",
            "9".repeat(20),
            "\"",
            "x".repeat(700),
            "\0",
            "null",
            "{");
    for (int edits = 1 + random.nextInt(4); edits > 0; edits--) {
      int at = random.nextInt(text.length());
      String piece =
          random.nextBoolean()
              ? pieces.get(random.nextInt(pieces.size()))
              : String.valueOf((char) random.nextInt(256));
      text.replace(at, at + random.nextInt(3), piece);
    }

    Throwable thrown =
        catchThrowable(() -> feed(new ReplyReader(new Heard()), ReplyReader.READY + "\n" + text));

    assertThat(thrown == null || thrown instanceof ProtocolException).as("%s", thrown).isTrue();
  }

  @Test
  void anOrderCarriesEveryLimit() throws IOException {
    Limits limits =
        Limits.of(5, 4, 3, new Exemptions(List.of("a b*", "\u00e9%")), "user \"x\"\n")
            .with(Overflow.KILL)
            .with(
                new SegmentRules(
                    Optional.of(new RollInterval(6, ZoneId.of("Europe/Paris"))), 7, 8, true))
            .with(new Share(Budget.USER, 9, 10, 11, false))
            .with(Clearance.of(List.of("leftover.1.2", "leftover.3.4")))
            .withDigest(4096)
            .with(new Upload("^a b\n", "%c", true, true));
    Order unset =
        new Order(13, CONTAINER, Order.Stage.STOPPED, ORDER.limits.with(SegmentRules.UNSET));
    assertThat(Json.parse(Json.line(unset), Order.class).limits.rollsEarly()).isFalse();
    for (Order order :
        List.of(ORDER, unset, new Order(12, CONTAINER, Order.Stage.RUNNING, limits))) {
      assertThat(Json.parse(Json.line(order), Order.class))
          .usingRecursiveComparison()
          .ignoringFields("limits.exemptions.anyOfThem", "limits.exemptions.anyButCores")
          .isEqualTo(order);
    }
  }
}
