//! The test host's X11 window, with the plugin's editor inside it.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use clack_extensions::gui::{self, GuiApiType, GuiConfiguration, GuiSize, PluginGui};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use super::Host;

pub struct Window {
    screen: RustConnection,
    id: u32,
    pub size: GuiSize,
}

impl Window {
    /// Opens the editor, `left` pixels from the screen's edge.
    pub fn open(host: &mut Host, left: i16) -> Self {
        Self::open_after(host, left, Duration::ZERO)
    }

    /// The same, by a host that is held up for `pause` before it shows the editor.
    pub fn open_after(host: &mut Host, left: i16, pause: Duration) -> Self {
        let plugin = host.instance.plugin_handle();
        let editor: PluginGui = plugin.get_extension().unwrap();
        editor
            .create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })
            .unwrap();
        let size = editor.get_size(&plugin).unwrap();
        let (screen, number) = x11rb::connect(None).unwrap();
        let (id, root) = (screen.generate_id().unwrap(), screen.setup().roots[number].root);
        let (width, height, class) =
            (size.width as u16, size.height as u16, WindowClass::INPUT_OUTPUT);
        screen
            .create_window(0, id, root, left, 0, width, height, 0, class, 0, &Default::default())
            .unwrap();
        screen.map_window(id).unwrap().check().unwrap();
        // SAFETY: the window lasts until `close` has destroyed the editor.
        unsafe { editor.set_parent(&plugin, gui::Window::from_x11_handle(id.into())) }.unwrap();
        std::thread::sleep(pause);
        editor.show(&plugin).unwrap();
        Self { screen, id, size }
    }

    /// Whether the editor can be opened.
    pub fn can_open(host: &mut Host) -> bool {
        let plugin = host.instance.plugin_handle();
        let editor: PluginGui = plugin.get_extension().unwrap();
        let created = editor
            .create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false });
        created.inspect(|()| editor.destroy(&plugin)).is_ok()
    }

    /// Asks for a size, and takes the nearest that the editor allows.
    pub fn resize(&mut self, host: &mut Host, width: u32, height: u32) {
        let plugin = host.instance.plugin_handle();
        let editor: PluginGui = plugin.get_extension().unwrap();
        assert!(editor.can_resize(&plugin));
        self.size = editor.adjust_size(&plugin, GuiSize { width, height }).unwrap();
        let geometry = ConfigureWindowAux::new().width(self.size.width).height(self.size.height);
        self.screen.configure_window(self.id, &geometry).unwrap().check().unwrap();
        editor.set_size(&plugin, self.size).unwrap();
    }

    /// Waits until the knobs are on the screen, in the window's bottom right quarter.
    pub fn wait_until_drawn(&self, host: &mut Host) {
        let began = Instant::now();
        loop {
            host.instance.call_on_main_thread_callback();
            let (x, y) = (self.size.width as i16 - 200, self.size.height as i16 - 120);
            let image = self.screen.get_image(ImageFormat::Z_PIXMAP, self.id, x, y, 180, 80, !0);
            let pixels = image.unwrap().reply().unwrap().data;
            if pixels.chunks(4).collect::<HashSet<_>>().len() > 50 {
                return;
            }
            assert!(began.elapsed() < Duration::from_secs(30), "the editor stays blank");
            std::thread::yield_now();
        }
    }

    pub fn close(self, host: &mut Host) {
        let plugin = host.instance.plugin_handle();
        let editor: PluginGui = plugin.get_extension().unwrap();
        editor.hide(&plugin).unwrap();
        editor.destroy(&plugin);
    }
}
