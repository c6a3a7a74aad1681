import theme from 'vitepress/theme';
import './pages.css';
import './home.css';
import './reference.css';
import './tools.css';

export default theme;
