package io.logquota.helper;

import com.google.common.base.Splitter;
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
import java.time.ZoneId;
import java.util.List;
import java.util.Optional;

/** What the NodeManager tells a helper: all that it wants for one container. Immutable. */
final class Order {
  /** How far the container is. */
  enum Stage {
    RUNNING,
    STOPPED,
    APPLICATION_STOPPED
  }

  /** A helper's answers name the order that they are for. */
  final long serial;

  final ContainerRef container;
  final Stage stage;
  final Limits limits;

  Order(long serial, ContainerRef container, Stage stage, Limits limits) {
    this.serial = serial;
    this.container = container;
    this.stage = stage;
    this.limits = limits;
  }

  String encode() {
    SegmentRules rules = limits.segments();
    Share share = limits.share();
    Upload upload = limits.upload();
    return Words.join(
        Words.join(serial, Words.of(container), stage),
        Words.join(limits.quota(), limits.segmentSize(), limits.keepHead()),
        Words.quote(String.join("\n", limits.exemptions().patterns())),
        Words.quote(limits.origin()),
        limits.overflow(),
        rules
            .interval()
            .map(each -> Words.join(each.millis(), Words.quote(each.zone().getId())))
            .orElse("0"),
        Words.join(rules.maxCount(), rules.retentionMillis(), Words.flag(rules.compress())),
        Words.join(
            share.budget(),
            share.bytes(),
            share.floor(),
            share.expected(),
            Words.flag(share.keepsHeads())),
        Words.join(
            limits.clearance().kind(), Words.quote(String.join("\n", limits.clearance().names()))),
        limits.digestAskedFor(),
        Words.flag(rules.areAskedFor()),
        Words.join(Words.quote(upload.include), Words.quote(upload.exclude)),
        Words.join(Words.flag(upload.rolls), Words.flag(upload.hasBegun)));
  }

  static Order decode(String line) throws Words.MalformedException {
    Words in = new Words(line);
    Order order = new Order(in.number(), in.container(), in.choice(Stage.class), limits(in));
    in.end();
    return order;
  }

  private static Limits limits(Words in) throws Words.MalformedException {
    Limits limits =
        Limits.of(in.number(), in.number(), in.number(), new Exemptions(lines(in)), in.text())
            .with(in.choice(Overflow.class))
            .with(new SegmentRules(interval(in), in.number(), in.number(), in.flag()))
            .with(
                new Share(
                    in.choice(Budget.class), in.number(), in.number(), in.number(), in.flag()))
            // After the jar is upgraded, an older NodeManager may still be running and start this
            // helper. Its orders end before the clearance, the digest's size or the upload.
            .with(
                in.hasMore()
                    ? new Clearance(in.choice(Clearance.Kind.class), lines(in))
                    : Clearance.NEVER)
            .withDigest(in.hasMore() ? in.number() : 0);
    return !in.hasMore()
        ? limits
        : limits
            .with(in.flag() ? limits.segments() : SegmentRules.UNSET)
            .with(new Upload(in.text(), in.text(), in.flag(), in.flag()));
  }

  private static List<String> lines(Words in) throws Words.MalformedException {
    return Splitter.on('\n').omitEmptyStrings().splitToList(in.text());
  }

  private static Optional<RollInterval> interval(Words in) throws Words.MalformedException {
    long millis = in.number();
    return millis == 0
        ? Optional.empty()
        : Optional.of(new RollInterval(millis, ZoneId.of(in.text())));
  }
}
