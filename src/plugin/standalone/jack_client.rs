//! The standalone as a JACK client, with a port for each input and each output.

use std::io::{Write, stderr};
use std::sync::Arc;

use jack::contrib::ClosureProcessHandler;
use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, Control, Port, PortSpec, ProcessScope,
};

use super::sound::{
    AudioSetup, Backend, Cable, Playing, SoundError, StandaloneProcessor, Streams, Wiring,
};
use crate::plugin::audio::HostAudio;

struct JackCycle<'a> {
    scope: &'a ProcessScope,
    inputs: &'a [Port<AudioIn>],
    outputs: &'a mut [Port<AudioOut>],
}

impl HostAudio for JackCycle<'_> {
    fn inputs(&self) -> usize {
        self.inputs.len()
    }

    fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn read(&self, input: usize, start: usize, samples: &mut [f32]) {
        let channel = self.inputs[input].as_slice(self.scope);
        samples.copy_from_slice(&channel[start..][..samples.len()]);
    }

    fn write(&mut self, output: usize, start: usize, samples: &[f32]) {
        let channel = self.outputs[output].as_mut_slice(self.scope);
        channel[start..][..samples.len()].copy_from_slice(samples);
    }
}

struct ActiveClient<P> {
    client: AsyncClient<(), P>,
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// Connections that the user had, to programs that are not back yet.
    awaited: Vec<Cable>,
}

impl<P: Send> Streams for ActiveClient<P> {
    fn wiring(&mut self) -> Option<Wiring> {
        let client = self.client.as_client();
        self.awaited.retain(|cable| !connect(client, cable));
        let others = |name: &String| {
            client.port_by_name(name).map_or(Vec::new(), |port| port.get_connections())
        };
        let mut cables = self.awaited.clone();
        for input in &self.inputs {
            cables.extend(others(input).into_iter().map(|from| Cable { from, to: input.clone() }));
        }
        for output in &self.outputs {
            cables.extend(others(output).into_iter().map(|to| Cable { from: output.clone(), to }));
        }
        Some(Wiring {
            client: client.name().into(),
            inputs: self.inputs.len(),
            outputs: self.outputs.len(),
            cables,
        })
    }
}

/// Says whether both ports are there.
fn connect(client: &Client, Cable { from, to }: &Cable) -> bool {
    let are_there = [from, to].iter().all(|name| client.port_by_name(name).is_some());
    if are_there {
        // They may be connected already.
        let _ = client.connect_ports_by_name(from, to);
    }
    are_there
}

/// Ports that were there `before` are connected as they were.
pub(super) fn start(
    processor: &Arc<StandaloneProcessor>,
    setup: &AudioSetup,
    before: &Wiring,
) -> Result<Playing, SoundError> {
    let (client, _) = Client::new("dematrix", ClientOptions::NO_START_SERVER)?;
    let bus = processor.instance.session.bus().expect("the standalone sets its bus first");
    let inputs = register::<AudioIn>(&client, "input", bus.input.channels())?;
    let mut outputs = register::<AudioOut>(&client, "output", bus.output.channels())?;
    let input_names = names(&inputs)?;
    let output_names = names(&outputs)?;

    processor.activate(client.sample_rate().into());
    let processor = processor.clone();
    let process = move |_: &Client, scope: &ProcessScope| {
        let mut block = JackCycle { scope, inputs: &inputs, outputs: &mut outputs };
        processor.play(&mut block, scope.n_frames() as usize);
        Control::Continue
    };
    let running = client.activate_async((), ClosureProcessHandler::new(process))?;

    let client = running.as_client();
    // JACK may have given us another name this time.
    let renamed = |port: &String| match port.split_once(':') {
        Some((owner, port)) if owner == before.client => format!("{}:{port}", client.name()),
        _ => port.clone(),
    };
    let old = before
        .cables
        .iter()
        .map(|Cable { from, to }| Cable { from: renamed(from), to: renamed(to) });
    let awaited = old.filter(|cable| !connect(client, cable)).collect();
    for (index, output) in output_names.iter().enumerate().skip(before.outputs) {
        // The system may have fewer.
        connect(
            client,
            &Cable { from: output.clone(), to: format!("system:playback_{}", index + 1) },
        );
    }
    let repeats =
        if setup.jack_sources.len() == 1 { input_names.len() } else { setup.jack_sources.len() };
    let asked = setup.jack_sources.iter().cycle().take(repeats).zip(&input_names);
    for (source, input) in asked.skip(before.inputs) {
        if client.connect_ports_by_name(source, input).is_err() {
            let _ = writeln!(stderr(), "warning: {source} could not be connected to {input}");
        }
    }
    let running =
        ActiveClient { client: running, inputs: input_names, outputs: output_names, awaited };
    Ok(Playing { backend: Backend::Jack, name: "JACK".into(), streams: Box::new(running) })
}

fn register<S: PortSpec + Default>(
    client: &Client,
    side: &str,
    count: usize,
) -> Result<Vec<Port<S>>, jack::Error> {
    let port = |number| client.register_port(&format!("{side}_{number}"), S::default());
    (1..=count).map(port).collect()
}

fn names<S>(ports: &[Port<S>]) -> Result<Vec<String>, jack::Error> {
    ports.iter().map(Port::name).collect()
}
