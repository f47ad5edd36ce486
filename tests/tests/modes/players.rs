//! Several players on a part, and their attack and release.

use timbrel_tests::clap::Message::{Off, On};
use timbrel_tests::render;
use timbrel_tests::signal::{Audio, during};

use super::host_with;

/// The level of both channels together.
fn level_db(audio: &Audio, seconds: std::ops::Range<f64>) -> f64 {
    let power = |channel: &Vec<f32>| {
        10f64.powf(Audio::mono(48_000, channel.clone()).level_db(seconds.clone()) / 10.0)
    };
    10.0 * audio.channels.iter().map(power).sum::<f64>().log10()
}

fn mono(audio: &Audio) -> Audio {
    Audio::mono(
        48_000,
        audio.channels[0].iter().zip(&audio.channels[1]).map(|(l, r)| (l + r) / 2.0),
    )
}

#[test]
fn a_section_is_as_loud_as_one_player_and_steady_in_mono() {
    let input = Audio::sung(3.0, |s| (57.0, during(0.1..2.9, s))).stereo();
    for (model, players) in
        [("flute", 2), ("trumpet", 3), ("violin", 8), ("clarinet --articulation 0", 2)]
    {
        let flags = format!("--model {model} --room 0");
        let [one, many] = [1, players].map(|n| render(&input, &format!("{flags} --players {n}")));
        let off_db = level_db(&many, 0.0..3.0) - level_db(&one, 0.0..3.0);
        let mono_off_db = mono(&many).level_db(0.0..3.0) - mono(&one).level_db(0.0..3.0);
        assert!(off_db.abs() < 1.5 && mono_off_db.abs() < 1.5, "{model}: {off_db} {mono_off_db}");
        assert!(many.channels[0] != many.channels[1]);
        let swing_db = |audio: &Audio| {
            let sum = mono(audio);
            let levels = (5..26).map(|n| sum.level_db(0.1 * f64::from(n)..0.1 * f64::from(n + 1)));
            let (low, high) =
                levels.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
            high - low
        };
        assert!(
            swing_db(&many) < swing_db(&one) + 3.0,
            "{model}: {} {}",
            swing_db(&many),
            swing_db(&one)
        );
    }
}

#[test]
fn keys_get_players_too_alike_at_any_block_size_and_a_change_of_players_does_not_click() {
    for latency in ["Studio", "Live"] {
        let perform = |players: &str, block: usize| {
            let parameters =
                [("Instrument", "Flute"), ("Room", "0"), ("Voices", "4"), ("Players", players)];
            let mut host = host_with(latency, &parameters);
            [60, 67, 76].into_iter().for_each(|key| host.send(4800, On(key, 0.7)));
            host.automate(38_400, "Players", "2");
            host.play(&Audio::mono(48_000, vec![0.0; 57_600]).stereo(), || block)
        };
        let (one, many) = (perform("1", 128), perform("8", 128));
        assert_eq!(perform("8", 64), many);
        assert!(many.distance(&one) > 0.01);
        assert!((level_db(&many, 0.3..0.75) - level_db(&one, 0.3..0.75)).abs() < 1.5, "{latency}");
        for audio in [one, many] {
            assert!(
                audio.click(0.75..0.9) < 2.0 * audio.click(0.3..0.75).max(audio.click(0.95..1.2))
            );
        }
    }
}

#[test]
fn attack_and_release_take_their_time_and_the_tail_holds_the_release() {
    let perform = |attack: &str, release: &str| {
        let parameters = [("Room", "0"), ("Voices", "2"), ("Attack", attack), ("Release", release)];
        let mut host = host_with("Studio", &parameters);
        host.send(0, On(67, 0.7));
        host.send(57_600, Off(67));
        (host.play(&Audio::mono(48_000, vec![0.0; 120_000]).stereo(), || 128), host.tail())
    };
    let ((own, own_tail), (slow, slow_tail)) = (perform("0", "0"), perform("1000", "2000"));
    let under_db = |span: std::ops::Range<f64>| own.level_db(span.clone()) - slow.level_db(span);
    assert!(under_db(0.1..0.2) > 18.0 && (under_db(0.48..0.52) - 6.0).abs() < 2.0);
    assert!(under_db(1.05..1.15).abs() < 1.5);
    let fall_db = slow.level_db(1.3..1.4) - slow.level_db(2.3..2.4);
    assert!((fall_db - 30.0).abs() < 3.0 && own.level_db(2.3..2.4) < -100.0, "{fall_db}");
    assert!(slow_tail >= own_tail + 96_000);
}
